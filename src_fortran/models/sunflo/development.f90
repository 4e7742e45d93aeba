!> SUNFLO's phases. Drought warms the canopy, and so hastens them.
module pycrop_sunflo_development
   use pycrop_constants, only: wp
   use pycrop_model_types, only: model_season
   use pycrop_sunflo_types, only: phase_budding, phase_filling, phase_flowering, phase_harvested, phase_ripe, &
      phase_sown, phase_unsown, phase_vegetative, sunflo_field, sunflo_parameters, sunflo_stages, sunflo_state
   implicit none (type, external)
   private
   public :: develop, is_in_ground, is_standing, is_green

contains

   !> From sowing to harvest.
   pure logical function is_in_ground(now)
      type(sunflo_state), intent(in) :: now

      is_in_ground = now%phase >= phase_sown .and. now%phase <= phase_ripe
   end function is_in_ground

   !> From emergence to harvest.
   pure logical function is_standing(now)
      type(sunflo_state), intent(in) :: now

      is_standing = now%phase >= phase_vegetative .and. now%phase <= phase_ripe
   end function is_standing

   !> From emergence to maturity.
   pure logical function is_green(now)
      type(sunflo_state), intent(in) :: now

      is_green = now%phase >= phase_vegetative .and. now%phase <= phase_filling
   end function is_green

   !> At most one change of phase a day. The day of emergence counts whole.
   pure subroutine develop(field, p, season, day)
      type(sunflo_field), intent(inout) :: field
      type(sunflo_parameters), intent(in) :: p
      type(model_season), intent(in) :: season
      integer, intent(in) :: day
      real(wp) :: ends(phase_vegetative:phase_filling), warmth
      logical :: emerged, moves_on

      associate (now => field%now, sums => field%sums)
         ends = [p%time_to_floral_initiation, p%time_to_flowering, p%time_to_filling, p%time_to_maturity]
         moves_on = now%phase == phase_unsown .and. day == season%sowing
         if (is_in_ground(now)) then
            warmth = now%effective_temperature + sums%drought_heat
            sums%since_sowing = sums%since_sowing + warmth
            emerged = sums%since_sowing >= p%germination + p%elongation*season%sowing_depth
            if (season%emergence > 0) emerged = day >= season%emergence
            if (emerged) now%thermal_time = now%thermal_time + warmth
            moves_on = now%phase == phase_sown .and. emerged
            if (is_green(now)) moves_on = now%thermal_time >= ends(now%phase)
         end if
         if (day == season%harvest) then
            now%phase = phase_harvested
            now%thermal_time = 0
         else if (moves_on) then
            now%phase = now%phase + 1
         end if
         if (moves_on .or. day == season%harvest) call note_stage(field%stages, now%phase, day)
         sums%drought_heat = p%drought_heating*now%effective_temperature*(1 - now%water_transpiration_factor)
      end associate
   end subroutine develop

   pure subroutine note_stage(stages, phase, day)
      type(sunflo_stages), intent(inout) :: stages
      integer, intent(in) :: phase, day

      if (phase == phase_sown) stages%sowing = day
      if (phase == phase_vegetative) stages%emergence = day
      if (phase == phase_budding) stages%floral_initiation = day
      if (phase == phase_flowering) stages%flowering = day
      if (phase == phase_filling) stages%filling = day
      if (phase == phase_ripe) stages%maturity = day
      if (phase == phase_harvested) stages%harvest = day
   end subroutine note_stage

end module pycrop_sunflo_development
