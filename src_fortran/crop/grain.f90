!> The yield of a determinate crop: a grain number set by growth, then a rising harvest index.
module pycrop_grain
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: clip, ratio
   use pycrop_plant, only: season_day
   use pycrop_types, only: conditions, crop_parameters, filling, harvest, maturity, microclimate, plant_state
   implicit none (type, external)
   private
   public :: fill_grain, filling_interruptions

contains

   pure subroutine fill_grain(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (s => plant%shoots(part), d => plant%development, on => plant%development%on, day => now%day)
         if (on(filling) == 0 .or. (on(harvest) > 0 .and. day > on(harvest))) then
            continue
         else if (on(filling) == season_day(now, plant%management%last_harvest_day)) then
            s%grain_number = 0
            s%grain_mass = 0
            plant%harvest%grain_nitrogen_percent = 0
         else if (day == on(harvest)) then
            s%harvest_index_ramp = s%previous_harvest_index_ramp
         else if (day == on(filling)) then
            call set_grain_number(plant, part, now)
         else
            call gain_grain(plant, part, now)
         end if
         s%fruit_load = s%grain_number
      end associate
   end subroutine fill_grain

   pure subroutine set_grain_number(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (s => plant%shoots(part), crop => plant%crop, days => max(1, plant%crop%grain_setting_days))
         s%setting_growth = 100*(s%growth + sum(plant%cohorts(part)%growth(max(0, now%day - days + 1):now%day - 1))) &
            /days
         s%grain_number = clip((crop%grain_number_slope*s%setting_growth + crop%grain_number_intercept) &
            *crop%max_grain_number, crop%min_grain_number, crop%max_grain_number)
         if (abs(s%setting_growth) < negligible) s%grain_number = 0
         if (crop%nitrogen_limits_setting .and. now%general%nitrogen_stress) then
            s%grain_number = s%grain_number*s%nitrogen_index
         end if
      end associate
   end subroutine set_grain_number

   !> How many of yesterday's extremes, cold and heat, stop filling today.
   pure function filling_interruptions(crop, air) result(interruptions)
      type(crop_parameters), intent(in) :: crop
      type(microclimate), intent(in) :: air
      integer :: interruptions

      interruptions = 0
      if (crop%filling_temperature_limits) then
         interruptions = count([air%previous_crop_tmin <= crop%filling_min_temperature, &
            air%previous_crop_tmax >= crop%filling_max_temperature])
      end if
   end function filling_interruptions

   pure subroutine gain_grain(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      integer :: interruptions

      associate (s => plant%shoots(part), crop => plant%crop, on => plant%development%on)
         s%frozen_grains = s%grain_number*(1 - plant%canopy%flower_frost_index)
         s%grain_number = s%grain_number - s%frozen_grains
         if (crop%thermal_harvest_index) then
            s%harvest_index_ramp = crop%thermal_harvest_index_rate*plant%development%fruit_clock
         else
            s%harvest_index_ramp = min(crop%max_harvest_index, crop%harvest_index_rate*(now%day - on(filling) + 1))
         end if
         if (on(maturity) == 0 .or. now%day == on(maturity)) then
            s%grain_growth = s%harvest_index_ramp*s%biomass - s%previous_harvest_index_ramp*s%previous_biomass
            interruptions = filling_interruptions(crop, now%air)
            plant%harvest%interrupted_filling_days = plant%harvest%interrupted_filling_days + interruptions
            if (interruptions > 0) s%grain_growth = 0
            s%grain = max(0.0_wp, s%previous_grain + 100*s%grain_growth - s%grain_mass*s%frozen_grains)
            if (s%grain > crop%max_grain_mass*s%grain_number) then
               s%grain = crop%max_grain_mass*s%grain_number
               s%grain_growth = 0
            end if
            s%grain_mass = ratio(s%grain, s%grain_number)
         end if
         if (on(maturity) > 0 .and. on(harvest) == 0) s%grain = s%previous_grain
         s%attached_grain = s%grain
      end associate
   end subroutine gain_grain

end module pycrop_grain
