!> SUNFLO's indicators, and the two regressions on them that give the harvest index and the oil content.
module pycrop_sunflo_harvest
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip, unit_clip
   use pycrop_sunflo_canopy, only: par_share
   use pycrop_sunflo_development, only: is_green, is_in_ground
   use pycrop_sunflo_nitrogen, only: surface_gain
   use pycrop_sunflo_types, only: phase_budding, phase_filling, phase_flowering, phase_harvested, sunflo_field, &
      sunflo_parameters, sunflo_season, sunflo_state
   implicit none (type, external)
   private
   public :: add_to_indicators, take_harvest, close_season

   real(wp), parameter :: hot_day = 34  !< degC

contains

   pure subroutine add_to_indicators(field, before, p)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_state), intent(in) :: before
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: stressed

      associate (now => field%now, total => field%season, sums => field%sums)
         if (.not. is_in_ground(now)) return
         total%cycle_par = total%cycle_par + par_share*now%radiation
         total%cycle_rain = total%cycle_rain + now%rain
         total%cycle_pet = total%cycle_pet + now%pet
         total%thermal_time = now%thermal_time
         total%biomass = now%biomass
         if (.not. is_green(now)) return
         stressed = merge(1, 0, now%supply_over_demand <= p%stress_day_threshold)
         total%max_lai = max(total%max_lai, now%lai)
         total%leaf_area_duration = total%leaf_area_duration + now%lai
         total%intercepted_par = total%intercepted_par + par_share*now%radiation*now%interception
         total%water_deficit = total%water_deficit + 1 - now%transpirable_water_share
         total%water_stress_days = total%water_stress_days + stressed
         total%transpiration_stress = total%transpiration_stress + 1 - now%water_transpiration_factor
         total%water_rue_stress = total%water_rue_stress + 1 - now%water_rue_factor
         total%nitrogen_deficit = total%nitrogen_deficit + dim(1.0_wp, now%nitrogen_nutrition_index)
         total%nitrogen_rue_stress = total%nitrogen_rue_stress + 1 - now%nitrogen_rue_factor
         total%thermal_rue_stress = total%thermal_rue_stress + 1 - now%thermal_rue_factor
         sums%rue = sums%rue + now%rue
         sums%growing_days = sums%growing_days + 1
         total%mean_rue = sums%rue/sums%growing_days
      end associate
      if (field%now%phase >= phase_budding) call add_to_predictors(field, before, stressed)
   end subroutine add_to_indicators

   pure subroutine add_to_predictors(field, before, stressed)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_state), intent(in) :: before
      real(wp), intent(in) :: stressed  !< 1 or 0

      associate (now => field%now, total => field%season, sums => field%sums)
         total%nitrogen_excess = total%nitrogen_excess + dim(now%nitrogen_nutrition_index, 1.0_wp)
         select case (now%phase)
         case (phase_budding)
            total%biomass_at_flowering = now%biomass
            total%budding_stress_days = total%budding_stress_days + stressed
         case (phase_flowering)
            if (before%phase < phase_flowering) sums%time_at_flowering = now%thermal_time
            total%flowering_stress_days = total%flowering_stress_days + stressed
         case default
            total%filling_stress_days = total%filling_stress_days + stressed
            total%filling_water_deficit = total%filling_water_deficit + 1 - now%transpirable_water_share
            total%filling_nitrogen_uptake = total%filling_nitrogen_uptake + before%nitrogen_uptake
            if (now%tmax >= hot_day) total%filling_hot_days = total%filling_hot_days + 1
            total%filling_leaf_area_duration = total%filling_leaf_area_duration + now%lai
            sums%filling_rue = sums%filling_rue + now%rue
            sums%filling_days = sums%filling_days + 1
            total%filling_mean_rue = sums%filling_rue/sums%filling_days
         end select
         if (now%phase < phase_filling) then
            total%flowering_water_deficit = total%flowering_water_deficit + 1 - now%transpirable_water_share
         end if
         if (now%phase < phase_flowering) return
         total%late_transpiration = total%late_transpiration + before%transpiration
         total%late_thermal_time = now%thermal_time - sums%time_at_flowering
      end associate
   end subroutine add_to_predictors

   !> Casadebaig et al. (2011). The bounds are pycrop's, as a regression extrapolates badly.
   pure function harvest_index(total, p)
      type(sunflo_season), intent(in) :: total
      type(sunflo_parameters), intent(in) :: p
      real(wp) :: harvest_index

      harvest_index = unit_clip(0.0937_wp + 0.8189_wp*p%potential_harvest_index &
         - 0.0001552_wp*total%biomass_at_flowering - 0.002828_wp*total%budding_stress_days &
         - 0.002557_wp*total%flowering_stress_days - 0.00194_wp*total%filling_stress_days &
         - 0.0003907_wp*total%late_transpiration + 0.0001274_wp*total%late_thermal_time)
   end function harvest_index

   !> Per cent of the dry grain, bounded likewise.
   pure function oil_content(total, p, density)
      type(sunflo_season), intent(in) :: total
      type(sunflo_parameters), intent(in) :: p
      real(wp), intent(in) :: density  !< plants/m2
      real(wp) :: oil_content

      oil_content = clip(-18.70222_wp + 0.996473_wp*p%potential_oil_content + 0.831619_wp*density &
         + 0.111097_wp*total%flowering_water_deficit + 0.126438_wp*total%filling_water_deficit &
         - 0.068492_wp*total%nitrogen_excess - 0.035815_wp*total%filling_nitrogen_uptake &
         - 0.235708_wp*total%filling_hot_days + 0.007082_wp*total%filling_leaf_area_duration &
         + 21.052693_wp*total%filling_mean_rue, 0.0_wp, 100.0_wp)
   end function oil_content

   !> Yield and oil are set on the day that filling ends, by maturity or by harvest.
   pure subroutine take_harvest(field, before, p, density)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_state), intent(in) :: before
      type(sunflo_parameters), intent(in) :: p
      real(wp), intent(in) :: density

      associate (now => field%now, total => field%season)
         if (before%phase == phase_filling .and. now%phase > phase_filling) then
            total%harvest_index = harvest_index(total, p)
            total%oil_content = oil_content(total, p, density)
            total%yield = before%biomass*total%harvest_index
            now%oil_content = total%oil_content
            now%grain_yield = total%yield
            now%gy = total%yield/10
         end if
         if (before%phase < phase_harvested .and. now%phase == phase_harvested) then
            field%biomass%grain = total%yield
            field%biomass%residues = before%biomass + before%growth - total%yield
         end if
      end associate
   end subroutine take_harvest

   !> The final stocks are those that the last day's flows will leave.
   pure subroutine close_season(field)
      type(sunflo_field), intent(inout) :: field

      associate (now => field%now, soil => field%soil, total => field%season, water => field%water, &
         nitrogen => field%nitrogen)
         water%final_stock = sum(soil%water) - now%transpiration - now%soil_evaporation - now%drainage
         nitrogen%final_stock = sum(soil%nitrogen) + soil%waiting_fertiliser + surface_gain(field) &
            + soil%leaching(1) - soil%uptake(2) - now%leaching
         field%biomass%final_stock = now%biomass + now%growth
         total%rain = water%precipitation
         total%irrigation = water%irrigation
         total%transpiration = water%transpiration
         total%soil_evaporation = water%soil_evaporation
         total%drainage = water%drainage
         total%climatic_water_balance = total%cycle_rain - total%cycle_pet
         total%fertiliser = nitrogen%fertiliser
         total%mineralisation = nitrogen%mineralisation
         total%leaching = nitrogen%leaching
         total%nitrogen_uptake = nitrogen%uptake
         total%mineral_nitrogen = now%mineral_nitrogen
      end associate
   end subroutine close_season

end module pycrop_sunflo_harvest
