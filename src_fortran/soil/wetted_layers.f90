!> After rain the top layers drain from saturation to field capacity within hours. Nitrification and denitrification
!> can follow them hour by hour.
module pycrop_wetted_layers
   use pycrop_constants, only: sp, wp
   use pycrop_maths, only: ramp, ratio, unit_clip
   use pycrop_profile, only: horizon_of
   use pycrop_types, only: general_parameters, soil_state, wetted_layer
   implicit none (type, external)
   private
   public :: wetted_depth, prepare_wetted_layer, nitrification_moisture, nitrification_oxygen, &
      denitrification_exponent

   real(wp), parameter :: denitrification_exponent = 1.74_wp

contains

   !> How many layers today's infiltration could saturate, short of layer `limit`.
   pure function wetted_depth(soil, limit) result(depth)
      type(soil_state), intent(in) :: soil
      integer, intent(in) :: limit
      integer :: depth
      real(wp) :: rest

      depth = 0
      rest = soil%water%infiltration
      do while (rest > 0 .and. depth < max(1, limit - 1))
         depth = depth + 1
         rest = rest - (soil%layers%pore_space(depth) - soil%layers%water(depth))
      end do
   end function wetted_depth

   !> Brings the responses of a layer's horizon up to date, and returns that horizon.
   pure subroutine prepare_wetted_layer(soil, general, layer, horizon)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: layer
      integer, intent(out) :: horizon
      real(wp) :: drained

      horizon = horizon_of(soil%profile, layer)
      drained = soil%layers%capacity(layer)/soil%layers%pore_space(layer)
      if (abs(drained - soil%gases%wetted(horizon)%drained) > 1e-12_wp) then
         call follow_drainage(general, drained, soil%gases%wetted(horizon))
      end if
   end subroutine prepare_wetted_layer

   pure subroutine follow_drainage(general, drained, wetted)
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: drained  !< Water-filled pore space at field capacity
      type(wetted_layer), intent(inout) :: wetted
      real(wp) :: filled(24), moisture(24)
      integer :: hour

      wetted%drained = drained
      filled = min(1.0_wp, drained + (1 - drained)*exp(-general%desaturation_rate*[(hour - 0.5_wp, hour=1, 24)]/24))
      moisture = nitrification_moisture(general, filled, drained)
      wetted%nitrification = sum(moisture)/24
      wetted%nitrification_oxygen = ratio(sum(moisture*nitrification_oxygen(real(filled, sp), 1.0_sp)), sum(moisture))
      wetted%excess = max(0.0_wp, filled - general%denitrification_threshold)
      wetted%hours = count(wetted%excess > 0)
      wetted%denitrification = (wetted%excess/(1 - general%denitrification_threshold))**denitrification_exponent
   end subroutine follow_drainage

   !> Rises with moisture up to field capacity, then falls to 0 at saturation.
   elemental function nitrification_moisture(general, filled, drained) result(factor)
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: filled, drained  !< Water-filled pore space, now and at field capacity
      real(wp) :: factor

      factor = ramp(filled/drained, general%min_nitrification_moisture, general%best_nitrification_moisture)
      if (filled > drained) factor = unit_clip((1 - filled)/(1 - drained))
   end function nitrification_moisture

   !> The N2O share of nitrification rises as oxygen falls.
   elemental function nitrification_oxygen(water, pore_space) result(factor)
      real(sp), intent(in) :: water, pore_space
      real(sp) :: factor

      factor = (0.4_sp*water - 1.04_sp*pore_space)/(water - 1.04_sp*pore_space)
   end function nitrification_oxygen

end module pycrop_wetted_layers
