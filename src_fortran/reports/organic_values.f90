!> The soil's organic stocks, and its nitrogen and greenhouse gas accounts.
module pycrop_organic_values
   use pycrop_constants, only: shoot_carbon, wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_plant, only: crop_nitrogen_stock
   use pycrop_profile, only: top_of
   use pycrop_stocks, only: carbon_stocks, mineral_nitrogen_stock, nitrogen_stocks, whole_stock
   use pycrop_types, only: field_state, link_linked_year, max_horizons, max_layers, organic_stocks, soil_state, &
      surface_types
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: start_organic_report, report_organic_matter

contains

   pure subroutine start_organic_report(field, link)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: link
      integer :: index

      associate (start => field%reports)
         start%initial_carbon = shown_stocks(carbon_stocks(field%soil), field%soil%matter%phantom_carbon)
         start%initial_nitrogen = shown_stocks(nitrogen_stocks(field%soil), field%soil%matter%phantom_nitrogen)
         start%initial_mineral_nitrogen = mineral_nitrogen_stock(field%soil)
         start%initial_plant_nitrogen = sum([(crop_nitrogen_stock(field%plants(index)), index=1, field%plant_count)])
         if (link /= link_linked_year) then
            start%humus_reference = [start%initial_carbon%humus, start%initial_nitrogen%humus]
         end if
      end associate
   end subroutine start_organic_report

   pure function shown_stocks(stocks, phantom) result(shown)
      type(organic_stocks), intent(in) :: stocks
      real(wp), intent(in) :: phantom
      type(organic_stocks) :: shown

      shown = stocks
      shown%active = shown%active + phantom
      shown%humus = shown%humus + phantom
   end function shown_stocks

   pure subroutine report_organic_matter(field)
      type(field_state), intent(inout) :: field

      call report_carbon(field, shown_stocks(carbon_stocks(field%soil), field%soil%matter%phantom_carbon))
      call report_nitrogen(field, shown_stocks(nitrogen_stocks(field%soil), field%soil%matter%phantom_nitrogen))
      call report_accounts(field)
   end subroutine report_organic_matter

   !> Each horizon's humus, with its share of the inert stock.
   pure function humus_by_horizon(soil, active, inert) result(stocks)
      type(soil_state), intent(in) :: soil
      real(wp), intent(in) :: active(max_layers), inert
      real(wp) :: stocks(max_horizons)
      integer :: h, last

      stocks = 0
      last = layer_of(soil%parameters%humus_depth)
      do h = 1, soil%profile%horizons
         stocks(h) = sum(active(top_of(soil%profile, h):min(soil%profile%bottom(h), last)) + inert/last)
      end do
   end function humus_by_horizon

   pure subroutine report_carbon(field, stocks)
      type(field_state), intent(inout) :: field
      type(organic_stocks), intent(in) :: stocks

      associate (shown => field%reports%organic, start => field%reports%initial_carbon, soil => field%soil, &
         last => layer_of(field%soil%parameters%humus_depth), pools => field%soil%residues%carbon)
         shown%active_humus_carbon = stocks%active
         shown%total_humus_carbon = stocks%humus
         shown%buried_residue_carbon = stocks%residues
         shown%microbial_carbon = stocks%microbes
         shown%mulch_microbial_carbon = stocks%mulch_microbes
         shown%mulch_carbon = stocks%decaying_mulch + stocks%loose_mulch
         shown%deep_residue_carbon = stocks%deep_roots
         shown%layer_residue_carbon(:last) = sum(pools(:last, surface_types + 1:), dim=2)
         shown%all_residue_carbon = total(shown%layer_residue_carbon(:last)) + stocks%decaying_mulch
         shown%residue_carbon_by_type = sum(pools(:last, surface_types + 1:2*surface_types), dim=1)
         shown%soil_organic_carbon = stocks%humus + stocks%microbes
         shown%all_organic_carbon = whole_stock(stocks)
         shown%initial_organic_carbon = start%humus + start%microbes
         shown%horizon_humus_carbon = humus_by_horizon(soil, soil%layers%humus_carbon, soil%matter%inert_carbon)
         shown%soil_organic_carbon_change = shown%soil_organic_carbon - shown%initial_organic_carbon
         shown%all_organic_carbon_change = whole_stock(stocks) - whole_stock(start)
         shown%buried_residue_carbon_change = stocks%residues - start%residues
         shown%deep_residue_carbon_change = stocks%deep_roots - start%deep_roots
         shown%mulch_carbon_change = shown%mulch_carbon - start%decaying_mulch - start%loose_mulch
         shown%mulch_microbial_carbon_change = stocks%mulch_microbes - start%mulch_microbes
      end associate
   end subroutine report_carbon

   pure subroutine report_nitrogen(field, stocks)
      type(field_state), intent(inout) :: field
      type(organic_stocks), intent(in) :: stocks

      associate (shown => field%reports%organic, start => field%reports%initial_nitrogen, soil => field%soil, &
         last => layer_of(field%soil%parameters%humus_depth), pools => field%soil%residues%nitrogen)
         shown%active_humus_nitrogen = stocks%active
         shown%total_humus_nitrogen = stocks%humus
         shown%buried_residue_nitrogen = stocks%residues
         shown%microbial_nitrogen = stocks%microbes
         shown%mulch_microbial_nitrogen = stocks%mulch_microbes
         shown%mulch_nitrogen = stocks%decaying_mulch + stocks%loose_mulch
         shown%deep_residue_nitrogen = stocks%deep_roots
         shown%layer_residue_nitrogen(:last) = sum(pools(:last, surface_types + 1:), dim=2)
         shown%all_residue_nitrogen = total(shown%layer_residue_nitrogen(:last)) + stocks%decaying_mulch
         shown%residue_nitrogen_by_type = sum(pools(:last, surface_types + 1:2*surface_types), dim=1)
         shown%soil_organic_nitrogen = stocks%humus + stocks%microbes
         shown%all_organic_nitrogen = whole_stock(stocks)
         shown%initial_organic_nitrogen = start%humus + start%microbes
         shown%horizon_humus_nitrogen = humus_by_horizon(soil, soil%layers%humus_nitrogen, soil%matter%inert_nitrogen)
         shown%soil_organic_nitrogen_change = shown%soil_organic_nitrogen - shown%initial_organic_nitrogen
         shown%all_organic_nitrogen_change = whole_stock(stocks) - whole_stock(start)
         shown%buried_residue_nitrogen_change = stocks%residues - start%residues
         shown%deep_residue_nitrogen_change = stocks%deep_roots - start%deep_roots
         shown%mulch_nitrogen_change = shown%mulch_nitrogen - start%decaying_mulch - start%loose_mulch
         shown%mulch_microbial_nitrogen_change = stocks%mulch_microbes - start%mulch_microbes
      end associate
   end subroutine report_nitrogen

   pure subroutine report_accounts(field)
      type(field_state), intent(inout) :: field
      real(wp), parameter :: n2o_warming = 298*44/28.0_wp, co2_per_carbon = 44/12.0_wp  !< kg CO2 per kg of N and of C
      real(wp) :: from_crops
      integer :: index

      associate (shown => field%reports%organic, start => field%reports, matter => field%soil%matter, &
         carbon => field%soil%carbon_ledger, nitrogen => field%soil%nitrogen_ledger, n => field%plant_count)
         shown%humus_carbon_change = shown%total_humus_carbon - start%humus_reference(1)
         shown%humus_nitrogen_change = shown%total_humus_nitrogen - start%humus_reference(2)
         shown%loose_mulch_nitrogen = sum(matter%waiting_mulch_nitrogen)
         shown%decaying_mulch_nitrogen = shown%mulch_nitrogen - shown%loose_mulch_nitrogen
         shown%mulch_biomass = shown%mulch_carbon/shoot_carbon
         shown%microbial_nc_ratio = ratio(shown%microbial_nitrogen, shown%microbial_carbon)
         shown%total_mineralisation = matter%total_humus_mineralisation + matter%total_residue_mineralisation
         shown%organic_carbon_inputs = matter%total_amendment_carbon + carbon%shoot_residues + carbon%dead_roots
         shown%organic_nitrogen_inputs = matter%total_amendment_nitrogen + nitrogen%shoot_residues &
            + nitrogen%dead_roots + nitrogen%made_in_dead_roots + matter%total_fertiliser_immobilised
         shown%organic_carbon_surplus = shown%organic_carbon_inputs - matter%total_soil_respiration
         shown%organic_nitrogen_surplus = shown%organic_nitrogen_inputs - shown%total_mineralisation
         shown%profile_mineral_nitrogen = mineral_nitrogen_stock(field%soil)
         shown%profile_mineral_nitrogen_change = shown%profile_mineral_nitrogen - start%initial_mineral_nitrogen
         shown%total_soil_nitrogen = shown%all_organic_nitrogen + shown%profile_mineral_nitrogen
         shown%total_soil_nitrogen_change = shown%all_organic_nitrogen_change + shown%profile_mineral_nitrogen_change
         shown%total_volatilisation = matter%total_fertiliser_volatilised + matter%total_manure_volatilisation
         shown%total_gaseous_nitrogen = shown%total_volatilisation + matter%total_denitrification &
            + matter%total_nitrification_n2o
         shown%greenhouse_balance = n2o_warming*matter%total_n2o - co2_per_carbon*shown%soil_organic_carbon_change
         from_crops = sum([(field%plants(index)%ledger%fixation - field%plants(index)%harvest%exported_nitrogen, &
            index=1, n)])
         shown%mineral_nitrogen_surplus = matter%total_rain_nitrogen + matter%total_irrigation_nitrogen &
            + matter%total_mineral_nitrogen_applied + from_crops
         shown%nitrogen_surplus = shown%mineral_nitrogen_surplus + matter%total_amendment_nitrogen
         shown%plant_nitrogen_change = sum(field%plant_reports(:n)%crop%whole_plant_nitrogen) &
            - start%initial_plant_nitrogen
      end associate
   end subroutine report_accounts

end module pycrop_organic_values
