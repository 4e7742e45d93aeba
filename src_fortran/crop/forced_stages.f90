!> Stages given as dates. The phases' lengths are estimated from air temperature beforehand, so that leaf growth can
!> be spread over them.
module pycrop_forced_stages
   use pycrop_cold, only: vernalise
   use pycrop_constants, only: never, wp
   use pycrop_maths, only: clip, ramp
   use pycrop_plant, only: season_day
   use pycrop_stages, only: phase_length, set_phase_length
   use pycrop_types, only: cold_requirement_vernalisation, conditions, emergence, filling, flowering, germination, &
      harvest, juvenile_end, leaf_end, leaf_peak, maturity, plant_state, sowing, stages, weather_day
   implicit none (type, external)
   private
   public :: force_stages

contains

   pure subroutine force_stages(plant, now, series)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      type(weather_day), intent(in) :: series(0:)
      integer :: dates(stages)

      associate (m => plant%management, d => plant%development)
         dates = never
         dates(emergence:filling) = [m%forced_emergence, m%forced_juvenile_end, m%forced_leaf_peak, &
            m%forced_senescence, m%forced_leaf_end, m%forced_flowering, m%forced_filling]
         dates(maturity:harvest) = [m%forced_maturity, m%forced_harvest]
         if (.not. is_date(dates(flowering))) dates(flowering) = dates(filling)
         d%forced = merge(season_day(now, dates), 0, is_date(dates))
         if (count(d%forced /= 0) > merge(1, 0, d%forced(flowering) /= 0)) call estimate_phases(plant, now, series)
      end associate
   end subroutine force_stages

   elemental function is_date(date)
      integer, intent(in) :: date
      logical :: is_date

      is_date = date >= 1 .and. date <= 731
   end function is_date

   pure subroutine estimate_phases(plant, now, series)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      type(weather_day), intent(in) :: series(0:)
      real(wp) :: leaf_sum, fruit_sum, vernalising_days, units
      integer :: day, reached, stage  ! `reached` is the last leaf stage passed

      leaf_sum = 0
      fruit_sum = 0
      vernalising_days = 0
      reached = sowing
      associate (d => plant%development, crop => plant%crop)
         do day = max(1, d%on(sowing)), min(d%deadline, now%length)
            d%air_units = clip(series(day - 1)%tmean - crop%base_temperature, 0.0_wp, crop%plateau_temperature &
               - crop%base_temperature)
            d%crop_units = d%air_units
            d%cold_factor = 1
            if (crop%cold_requirement == cold_requirement_vernalisation .and. .not. d%cold_met &
               .and. reached >= germination .and. reached <= leaf_peak .and. vernalising_days < crop%cold_need) then
               call vernalise(crop, series(day - 1)%tmean, vernalising_days, d%cold_factor)
            end if
            units = d%air_units*d%cold_factor
            if (crop%photoperiodic .and. reached >= emergence .and. reached <= leaf_peak) then
               units = units*ramp(series(day)%photoperiod, crop%base_photoperiod, crop%saturating_photoperiod)
            end if
            plant%constants%expected_units(day) = units
            leaf_sum = leaf_sum + units
            fruit_sum = fruit_sum + units

            if (reached == sowing .and. leaf_sum >= crop%germination_time) then
               leaf_sum = 0
               reached = germination
            end if
            if (day == d%forced(emergence) .or. (d%forced(emergence) == 0 .and. reached == germination)) then
               leaf_sum = 0
               fruit_sum = 0
               reached = emergence
            end if
            do stage = juvenile_end, leaf_end
               if (day == d%forced(stage)) then
                  call set_phase_length(crop, stage, leaf_sum)
               else if (d%forced(stage) /= 0 .or. reached /= stage - 1 .or. leaf_sum < phase_length(crop, stage)) then
                  cycle
               end if
               leaf_sum = 0
               reached = stage
            end do
            if (day == d%forced(filling)) then
               crop%time_to_filling = fruit_sum
               fruit_sum = 0
            else if (d%forced(filling) == 0 .and. reached > germination .and. fruit_sum >= crop%time_to_filling) then
               fruit_sum = units
            end if
            if (day == d%forced(maturity)) then
               crop%filling_time = fruit_sum
               if (crop%indeterminate) crop%fruit_growth_time = max(fruit_sum, 1.0_wp)
            end if
         end do
      end associate
   end subroutine estimate_phases

end module pycrop_forced_stages
