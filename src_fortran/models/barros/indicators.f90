!> Barros: the season's indicators and balances.
module pycrop_barros_indicators
   use pycrop_barros_growth, only: spread_leaves
   use pycrop_barros_nutrients, only: require_nutrients
   use pycrop_barros_root_zone, only: stored_water
   use pycrop_barros_types, only: barros_crop, barros_field, barros_parameters, damage_none
   use pycrop_constants, only: wp
   use pycrop_maths, only: ratio
   implicit none (type, external)
   private
   public :: count_growth, count_water, harvest

contains

   pure subroutine count_growth(field)
      type(barros_field), intent(inout) :: field

      associate (crop => field%crop, season => field%season, balance => field%biomass)
         season%growing_days = season%growing_days + 1
         season%max_lai = max(season%max_lai, crop%lai)
         season%leaf_area_duration = season%leaf_area_duration + crop%lai
         field%sums%water_sufficiency = field%sums%water_sufficiency + field%soil%water_sufficiency
         if (season%first_stress_day < 1 .and. field%soil%water_sufficiency < 1) then
            season%first_stress_day = season%growing_days
         end if
         balance%assimilation = balance%assimilation + crop%assimilation
         balance%maintenance_respiration = balance%maintenance_respiration + crop%maintenance_respiration
         balance%growth_respiration = balance%growth_respiration + crop%growth_respiration
         balance%lost_to_damage = balance%lost_to_damage + crop%lost_to_damage
      end associate
   end subroutine count_growth

   pure subroutine count_water(field)
      type(barros_field), intent(inout) :: field

      associate (soil => field%soil, water => field%water)
         water%precipitation = water%precipitation + field%air%rain
         water%irrigation = water%irrigation + field%air%irrigation
         water%capillary_rise = water%capillary_rise + soil%capillary_rise
         water%reached_by_roots = water%reached_by_roots + soil%water_reached
         water%soil_evaporation = water%soil_evaporation + soil%soil_evaporation
         water%transpiration = water%transpiration + soil%transpiration
         water%runoff = water%runoff + soil%runoff
         water%drainage = water%drainage + soil%drainage
      end associate
   end subroutine count_water

   pure subroutine harvest(field, p)
      type(barros_field), intent(inout) :: field
      type(barros_parameters), intent(in) :: p
      type(barros_crop) :: last

      associate (crop => field%crop, season => field%season, undamaged => field%undamaged%crop%grain_yield)
         season%yield = crop%grain_yield
         season%oil_yield = p%oil_share*crop%grain_yield
         season%biomass = crop%biomass
         season%storage_biomass = crop%storage_biomass
         season%total_biomass = sum(crop%organs)
         season%harvest_index = ratio(crop%grain_yield, crop%biomass)
         last = crop
         call spread_leaves(last, p)
         season%final_lai = merge(0.0_wp, last%lai, field%stages%frost_death > 0)
         season%water_sufficiency = ratio(field%sums%water_sufficiency, season%growing_days)
         season%crop_failure = merge(1, 0, field%stages%frost_death > 0 .or. crop%grain_yield < 1000*p%failure_yield)
         season%potential_yield = field%potential%crop%grain_yield
         season%relative_yield = 1
         if (p%damage /= damage_none .and. undamaged > 0) season%relative_yield = ratio(crop%grain_yield, undamaged)
         call require_nutrients(season, p)
         field%biomass%grain = crop%grain_yield
         field%biomass%residues = crop%biomass - crop%grain_yield
         field%biomass%roots = crop%root_biomass
      end associate
      call close_water(field)
   end subroutine harvest

   pure subroutine close_water(field)
      type(barros_field), intent(inout) :: field

      associate (water => field%water, season => field%season)
         water%final_stock = stored_water(field%soil)
         field%salt%final_stock = field%soil%salt
         season%final_moisture = field%soil%moisture
         season%final_salinity = field%soil%extract_salinity
         season%rain = water%precipitation
         season%irrigation = water%irrigation
         season%transpiration = water%transpiration
         season%soil_evaporation = water%soil_evaporation
         season%runoff = water%runoff
         season%drainage = water%drainage
         season%capillary_rise = water%capillary_rise
      end associate
   end subroutine close_water

end module pycrop_barros_indicators
