!> The season's balances. Fluxes are summed where they happen and stocks are summed here; nothing is found by
!> difference.
module pycrop_balances
   use pycrop_plant, only: crop_nitrogen_stock, is_cut_down
   use pycrop_stocks, only: carbon_stock, carbon_stocks, mineral_nitrogen_stock, nitrogen_stock, water_stock, &
      whole_stock
   use pycrop_types, only: carbon_balance, field_state, nitrogen_balance, organic_stocks, plant_state, &
      plant_summary, season_summary, water_balance
   implicit none (type, external)
   private
   public :: open_balances, summarise_season

contains

   pure subroutine open_balances(field)
      type(field_state), intent(inout) :: field
      integer :: index

      field%soil%water_ledger = water_balance(initial_stock=water_stock(field%soil))
      field%soil%nitrogen_ledger = nitrogen_balance(initial_stock=nitrogen_stock(field%soil))
      field%soil%carbon_ledger = carbon_balance(initial_stock=carbon_stock(field%soil))
      do index = 1, field%plant_count
         field%plants(index)%ledger%initial_stock = crop_nitrogen_stock(field%plants(index))
      end do
   end subroutine open_balances

   !> The season so far.
   pure function summarise_season(field) result(summary)
      type(field_state), intent(in) :: field
      type(season_summary) :: summary
      type(organic_stocks) :: carbon
      integer :: index

      carbon = carbon_stocks(field%soil)
      associate (soil => field%soil, water => field%soil%water, matter => field%soil%matter)
         summary = season_summary(water=soil%water_ledger, nitrogen=soil%nitrogen_ledger, carbon=soil%carbon_ledger, &
            n2o=matter%total_n2o, mineralisation=matter%total_humus_mineralisation &
            + matter%total_residue_mineralisation, soil_carbon=carbon%humus + carbon%microbes, &
            mineral_nitrogen=mineral_nitrogen_stock(soil), fault_met=field%fault_met)
         summary%water%capillary_rise = abs(water%total_capillary_flow)
         summary%water%runoff = water%total_runoff
         summary%water%drainage = water%total_drainage
         summary%water%tile_drainage = water%total_tile_drainage
         summary%water%final_stock = water_stock(soil)
         summary%nitrogen%rain = matter%total_rain_nitrogen
         summary%nitrogen%irrigation = matter%total_irrigation_nitrogen
         summary%nitrogen%leaching = water%total_leaching
         summary%nitrogen%tile_leaching = water%total_tile_leaching
         summary%nitrogen%volatilisation = matter%total_fertiliser_volatilised + matter%total_manure_volatilisation
         summary%nitrogen%denitrification = matter%total_denitrification
         summary%nitrogen%nitrification_n2o = matter%total_nitrification_n2o
         summary%nitrogen%final_stock = nitrogen_stock(soil)
         summary%carbon%respiration = matter%total_soil_respiration
         summary%carbon%final_stock = whole_stock(carbon)
      end associate
      do index = 1, merge(0, field%plant_count, field%bare)
         summary%plants(index) = summarise_plant(field%plants(index), field%now%day)
         summary%fault_met = summary%fault_met .or. field%plants(index)%fault_met
      end do
   end function summarise_season

   pure function summarise_plant(plant, day) result(summary)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      type(plant_summary) :: summary

      associate (h => plant%harvest, f => plant%forage, d => plant%development)
         summary = plant_summary(on=h%first_reached, dry_yield=h%gathered_yield + f%total_cut_biomass, &
            biomass=h%peak_biomass, peak_lai=h%peak_lai, yield_nitrogen=h%gathered_nitrogen + f%total_cut_nitrogen, &
            thermal_time=merge(d%since_emergence, -huge(d%since_emergence), d%emergence_days > 0), ledger=plant%ledger)
         summary%ledger%final_stock = crop_nitrogen_stock(plant)
         if (.not. is_cut_down(plant, day) .and. day < d%destruction) return
         ! The shoots are gone, though the outputs may still show them.
         summary%ledger%removed_shoots = summary%ledger%removed_shoots + sum(plant%shoots(:2)%nitrogen)
         summary%ledger%final_stock = sum(plant%shoots(:2)%perennial_nitrogen) + plant%roots%root_nitrogen
      end associate
   end function summarise_plant

end module pycrop_balances
