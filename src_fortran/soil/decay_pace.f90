!> How fast humus and residues decay in each layer: logistic in temperature, 1 at the reference; linear in moisture, and
!> falling again above field capacity.
module pycrop_decay_pace
   use pycrop_blocks, only: padded, ramp_slope, range_sum, single_ramp, take_exponentials, within_single
   use pycrop_constants, only: lanes, single_negligible, sp, wp
   use pycrop_maths, only: ratio
   use pycrop_types, only: general_parameters, max_layers, max_organic_layers, soil_layers, soil_matter
   implicit none (type, external)
   private
   public :: set_decay_pace, count_normalised_days

contains

   !> The paces multiply the decay rates. They are 0 for a block below layer `n`.
   pure subroutine set_decay_pace(layers, general, n, humus_pace, residue_pace)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), dimension(max_layers), intent(out) :: humus_pace, residue_pace
      real(sp) :: moisture(max_organic_layers), cold(2*max_organic_layers), temperature, humus_brake, residue_brake, &
         common
      integer :: z

      call respond_to_moisture(layers, general, n, moisture)
      associate (humus_plateau => real(general%humus_temperature_plateau, sp), &
         humus_slope => real(general%humus_temperature_slope, sp), &
         humus_reference => real(general%humus_reference_temperature, sp), &
         residue_plateau => real(general%residue_temperature_plateau, sp), &
         residue_slope => real(general%residue_temperature_slope, sp), &
         residue_reference => real(general%residue_reference_temperature, sp), &
         coldest => real(general%min_mineralisation_temperature, sp))
         !GCC$ ivdep
         do z = 1, padded(n)
            temperature = real(layers%temperature(z), sp)
            cold(z) = humus_slope*(humus_reference - temperature)
            cold(padded(n) + z) = residue_slope*(residue_reference - temperature)
            moisture(z) = merge(moisture(z), 0.0_sp, temperature > coldest)
         end do
         call take_exponentials(cold, 2*padded(n))
         do z = 1, padded(n)  ! One division serves both curves
            humus_brake = 1 + (humus_plateau - 1)*cold(z)
            residue_brake = 1 + (residue_plateau - 1)*cold(padded(n) + z)
            common = moisture(z)/(humus_brake*residue_brake)
            humus_pace(z) = humus_plateau*residue_brake*common
            residue_pace(z) = residue_plateau*humus_brake*common
         end do
      end associate
      residue_pace(padded(n) + 1:padded(n) + lanes) = 0
   end subroutine set_decay_pace

   pure subroutine respond_to_moisture(layers, general, n, moisture)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), intent(out) :: moisture(max_organic_layers)
      real(sp) :: filled, driest, slope
      integer :: z, soaked

      driest = real(general%min_mineralisation_moisture, sp)
      slope = ramp_slope(general%min_mineralisation_moisture, general%best_mineralisation_moisture)
      soaked = 0
      do z = 1, padded(n)
         filled = within_single(z - n)*real(layers%water(z), sp)/max(real(layers%capacity(z), sp), single_negligible)
         moisture(z) = within_single(z - n)*single_ramp(filled, driest, slope)
         soaked = soaked + merge(1, 0, filled > 1)
      end do
      if (soaked == 0) return
      do z = 1, n
         if (layers%water(z) <= layers%capacity(z)) cycle
         moisture(z) = real(max(0.0_wp, 1 - (1 - general%saturated_mineralisation)*ratio(layers%water(z) &
            + layers%macropore_water(z) - layers%capacity(z), layers%pore_space(z) - layers%capacity(z))), sp)
      end do
   end subroutine respond_to_moisture

   pure subroutine count_normalised_days(matter, n, humus_pace, residue_pace)
      type(soil_matter), intent(inout) :: matter
      integer, intent(in) :: n
      real(sp), dimension(max_layers), intent(in) :: humus_pace, residue_pace

      matter%humus_normalised_days = matter%humus_normalised_days + range_sum(humus_pace, 1, n)/n
      if (matter%tilled_top == 0) return
      matter%residue_normalised_days = matter%residue_normalised_days &
         + range_sum(residue_pace, matter%tilled_top, min(matter%tilled_bottom, n)) &
         /max(1, matter%tilled_bottom - matter%tilled_top + 1)
   end subroutine count_normalised_days

end module pycrop_decay_pace
