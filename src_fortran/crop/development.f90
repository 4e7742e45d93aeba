!> The pace of development. Its sums are rounded to single precision: temperatures are multiples of 0.05, so a sum can
!> land exactly on a threshold, and STICS's rounding then decides the day.
module pycrop_development
   use pycrop_cold, only: degree_hours, feel_cold, follow_stem_elongation
   use pycrop_constants, only: waiting, wp
   use pycrop_emergence, only: emerge
   use pycrop_maths, only: ramp, single
   use pycrop_plant, only: acting_stress, is_cut_down, thermal_units
   use pycrop_stages, only: is_heading, pass_stages
   use pycrop_types, only: cold_requirement_dormancy, conditions, emergence, filling, leaf_end, maturity, &
      plant_state, soil_layers, sowing, species_quinoa, species_soybean
   implicit none (type, external)
   private
   public :: develop

contains

   pure subroutine develop(plant, layers, crusted_depth, now)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      real(wp), intent(in) :: crusted_depth  !< cm
      type(conditions), intent(in) :: now
      logical :: emerged

      associate (d => plant%development, crop => plant%crop)
         d%photoperiod_factor = photoperiod_factor(plant, now)
         if (.not. is_paused(plant, now%day)) then
            call measure_warmth(plant, now)
            call feel_cold(plant, now, merge(now%air%previous_crop_temperature, now%air%previous_tmean, &
               crop%develops_on_crop_temperature))
            call advance_clocks(plant)
            if (crop%stem_elongation) call follow_stem_elongation(plant, now)
            emerged = d%on(emergence) > 0
            if (.not. emerged) call emerge(plant, layers, crusted_depth, now)
            call pass_stages(plant, now, emerged)
         end if
         d%previous_since_emergence = d%since_emergence
         if (d%on(emergence) > 0) then
            d%since_emergence = single(d%since_emergence + d%development_units)
            d%emergence_days = d%emergence_days + 1
         end if
         plant%constants%ageing_sum(now%day) = d%ageing_clock
      end associate
   end subroutine develop

   pure function is_paused(plant, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: is_paused

      associate (d => plant%development)
         is_paused = (day <= d%on(sowing) .and. .not. d%established) .or. d%on(sowing) == waiting &
            .or. day >= d%destruction .or. (.not. plant%crop%perennial .and. is_cut_down(plant, day) &
            .and. d%on(leaf_end) > 0)
      end associate
   end function is_paused

   pure function photoperiod_factor(plant, now) result(factor)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      real(wp) :: factor
      logical :: sensitive
      integer :: last

      associate (d => plant%development, crop => plant%crop, hours => now%weather%photoperiod)
         last = merge(maturity, filling, crop%species == species_soybean)
         sensitive = d%on(emergence) > 0
         if (crop%cold_requirement == cold_requirement_dormancy) sensitive = sensitive .or. d%dormancy_end /= 0
         sensitive = sensitive .and. d%on(last) == 0 .and. (d%forced(last) == 0 .or. now%day <= d%forced(last))
         if (crop%short_days_store) sensitive = hours < now%air%previous_photoperiod
         factor = 1
         if (crop%photoperiodic .and. sensitive .and. abs(crop%saturating_photoperiod - crop%base_photoperiod) > 0) then
            factor = 1 - (1 - crop%photoperiod_insensitivity) &
               *(1 - ramp(hours, crop%base_photoperiod, crop%saturating_photoperiod))
         end if
         if (crop%short_days_store .and. hours < crop%base_photoperiod) factor = 0
      end associate
   end function photoperiod_factor

   !> Development units from yesterday's temperatures, less what stress takes.
   pure subroutine measure_warmth(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      real(wp) :: delay

      associate (d => plant%development, crop => plant%crop, s => plant%shoots(plant%whole))
         if (crop%hourly_development .and. .not. crop%develops_on_crop_temperature) then
            d%air_units = degree_hours(now, crop%base_temperature, crop%plateau_temperature)
            d%crop_units = d%air_units
         else
            d%air_units = single(thermal_units(now%air%previous_tmean, single(crop%base_temperature), &
               crop%plateau_temperature, crop%heat_stop_temperature))
            d%crop_units = thermal_units(now%air%previous_crop_temperature, crop%base_temperature, &
               crop%plateau_temperature, crop%heat_stop_temperature)
         end if
         if (crop%stress_delays_development .and. (d%on(filling) == 0 .or. crop%species == species_quinoa)) then
            delay = 1 - crop%stress_delay*(1 - acting_stress(now%general, s%turgor_index, s%leaf_nitrogen_index))
            if (crop%develops_on_crop_temperature) then
               d%crop_units = delay*d%crop_units
            else
               d%air_units = delay*d%air_units
            end if
         end if
         d%thermal_units = merge(d%crop_units, d%air_units, crop%develops_on_crop_temperature)
      end associate
   end subroutine measure_warmth

   pure subroutine advance_clocks(plant)
      type(plant_state), intent(inout) :: plant

      associate (d => plant%development, crop => plant%crop, units => plant%development%development_units)
         units = d%thermal_units*d%photoperiod_factor
         if (crop%cold_requirement /= cold_requirement_dormancy .or. d%on(emergence) == 0) units = units*d%cold_factor
         units = single(units)
         d%leaf_clock = single(d%leaf_clock + units)
         if (d%on(emergence) > 0 .and. .not. (d%fruit_clock_held .and. is_heading(d))) then
            d%fruit_clock = single(d%fruit_clock + units)
         end if
         if (d%on(emergence) > 0 .or. .not. crop%perennial_reserves) then  ! Leaves age twice as fast per 10 degrees
            d%ageing_clock = d%ageing_clock + exp(d%thermal_units*(log(2.0_wp)/10))
         end if
         d%cut_clock = single(d%cut_clock + merge(d%air_units, units, plant%management%cuts_follow_air_temperature))
      end associate
   end subroutine advance_clocks

end module pycrop_development
