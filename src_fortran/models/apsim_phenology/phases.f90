!> APSIM-Wheat's phases. Every test reads the phase at the start of the day, so at most one stage is reached a day.
module pycrop_apsim_phases
   use pycrop_apsim_phenology_types, only: after_emergence, after_end_of_filling, after_end_of_juvenile, &
      after_filling, after_floral_initiation, after_flowering, after_germination, after_harvest, after_harvest_ripe, &
      after_maturity, after_sowing, apsim_phenology_field, apsim_phenology_parameters, apsim_phenology_state
   use pycrop_apsim_responses, only: crown_temperature, day_length, photoperiod_factor, thermal_time, &
      vernalisation_change, vernalisation_factor
   use pycrop_constants, only: wp
   use pycrop_model_types, only: model_day, model_season
   implicit none (type, external)
   private
   public :: advance_apsim_phenology

contains

   pure subroutine advance_apsim_phenology(field, p, season, today, day)
      type(apsim_phenology_field), intent(inout) :: field
      type(apsim_phenology_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      type(model_day), intent(in) :: today
      integer, intent(in) :: day

      associate (now => field%now)
         if (day == 1) now%seedbed_water = p%seedbed_water
         call feel_weather(now, p, season%latitude, today)
         if (now%dead) return
         if (day == season%sowing) then
            call reach(field, after_sowing, day)
         else if (now%phase == after_sowing) then
            call germinate(field, p, day)
         else if (now%phase >= after_germination .and. now%phase <= after_maturity) then
            call develop(field, p, season%sowing_depth, day)
         end if
         if (now%dead) field%stages%death = day
         if (day == season%harvest .and. .not. now%dead) call reach(field, after_harvest, day)
         field%season%thermal_time = now%thermal_time
         field%season%vernalisation = now%vernalisation
      end associate
   end subroutine advance_apsim_phenology

   pure subroutine feel_weather(now, p, latitude, today)
      type(apsim_phenology_state), intent(inout) :: now
      type(apsim_phenology_parameters), intent(in) :: p
      real(wp), intent(in) :: latitude
      type(model_day), intent(in) :: today

      now%crown_temperature = sum(crown_temperature([today%tmin, today%tmax], p%snow_depth))/2
      now%daily_thermal_time = thermal_time(now%crown_temperature, p)
      now%day_length = day_length(latitude, today%day_of_year, p%twilight)
      now%vernalisation_factor = 1
      now%photoperiod_factor = 1
      if (now%dead) return
      if (now%phase <= after_sowing) now%seedbed_water = now%seedbed_water + today%rain + today%irrigation
      if (now%phase < after_germination .or. now%phase > after_end_of_juvenile) return
      now%vernalisation = now%vernalisation &
         + vernalisation_change(today%tmin, today%tmax, now%crown_temperature, now%vernalisation)
      if (now%phase < after_emergence) return
      now%vernalisation_factor = vernalisation_factor(now%vernalisation, p%vernalisation_sensitivity)
      now%photoperiod_factor = photoperiod_factor(now%day_length, p%photoperiod_sensitivity)
   end subroutine feel_weather

   pure subroutine germinate(field, p, day)
      type(apsim_phenology_field), intent(inout) :: field
      type(apsim_phenology_parameters), intent(in) :: p
      integer, intent(in) :: day

      associate (now => field%now)
         if (now%seedbed_water > p%germination_water) then
            now%phase_thermal_time = 0.999_wp*now%daily_thermal_time  ! APSIM leaves a sliver of the day to sowing
            now%thermal_time = now%phase_thermal_time
            call reach(field, after_germination, day)
         else
            now%dead = day - field%stages%sowing >= p%germination_limit
         end if
      end associate
   end subroutine germinate

   !> The surplus over a phase's target passes to the next as it is.
   pure subroutine develop(field, p, sowing_depth, day)
      type(apsim_phenology_field), intent(inout) :: field
      type(apsim_phenology_parameters), intent(in) :: p
      real(wp), intent(in) :: sowing_depth  !< mm
      integer, intent(in) :: day
      real(wp) :: lengths(after_germination:after_maturity), length, progress

      lengths = [p%shoot_lag + p%shoot_rate*sowing_depth, p%time_after_emergence, p%time_after_end_of_juvenile, &
         p%time_after_floral_initiation, p%time_after_flowering, p%time_after_filling, p%time_after_end_of_filling, &
         p%time_after_maturity]
      associate (now => field%now)
         length = lengths(now%phase)
         progress = now%daily_thermal_time*min(now%vernalisation_factor, now%photoperiod_factor)
         now%thermal_time = now%thermal_time + progress
         now%phase_thermal_time = now%phase_thermal_time + progress
         if (now%phase == after_germination .and. min(length, now%phase_thermal_time) > p%emergence_limit) then
            now%dead = .true.
         else if (now%phase_thermal_time >= length) then
            now%phase_thermal_time = now%phase_thermal_time - length
            call reach(field, now%phase + 1, day)
         else
            now%stage = now%phase + now%phase_thermal_time/length
         end if
      end associate
   end subroutine develop

   pure subroutine reach(field, phase, day)
      type(apsim_phenology_field), intent(inout) :: field
      integer, intent(in) :: phase, day

      field%now%phase = phase
      field%now%stage = phase
      associate (on => field%stages)
         if (phase == after_sowing) on%sowing = day
         if (phase == after_germination) on%germination = day
         if (phase == after_emergence) on%emergence = day
         if (phase == after_end_of_juvenile) on%end_of_juvenile = day
         if (phase == after_floral_initiation) on%floral_initiation = day
         if (phase == after_flowering) on%flowering = day
         if (phase == after_filling) on%filling = day
         if (phase == after_end_of_filling) on%end_of_filling = day
         if (phase == after_maturity) on%maturity = day
         if (phase == after_harvest_ripe) on%harvest_ripe = day
         if (phase == after_harvest) on%harvest = day
      end associate
   end subroutine reach

end module pycrop_apsim_phases
