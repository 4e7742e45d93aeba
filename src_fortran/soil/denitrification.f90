!> Denitrification and its N2O.
module pycrop_denitrification
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: ramp, ratio, unit_clip
   use pycrop_types, only: general_parameters, soil_state
   use pycrop_vectors, only: exponentiate, take_logarithm, total
   use pycrop_wetted_layers, only: denitrification_exponent, prepare_wetted_layer, wetted_depth
   implicit none (type, external)
   private
   public :: denitrify

   real(wp), parameter :: potential_scale = 0.2604_wp  !< The responses' value in the conditions of the stated potential

contains

   pure subroutine denitrify(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: potential, richness

      associate (matter => soil%matter, p => soil%parameters)
         if (p%denitrifying) then
            potential = p%potential_denitrification/p%denitrification_depth
            if (general%denitrification_from_carbon) then
               richness = ramp(matter%humus_cn_ratio*p%organic_nitrogen, general%low_denitrification_carbon, &
                  general%high_denitrification_carbon)
               potential = soil%profile%horizon_density(1)/10 &
                  *((1 - richness)*general%low_denitrification_potential + richness*general%high_denitrification_potential)
            end if
            potential = potential/potential_scale
            call denitrify_layers(soil, general, min(nint(p%denitrification_depth), soil%profile%depth), potential)
            matter%relative_denitrification = ratio(matter%denitrification, potential*p%denitrification_depth)
            matter%total_denitrification = matter%total_denitrification + matter%denitrification
            matter%total_denitrification_n2o = matter%total_denitrification_n2o + matter%denitrification_n2o
         end if
         matter%n2o = matter%nitrification_n2o + matter%denitrification_n2o
         matter%total_n2o = matter%total_nitrification_n2o + matter%total_denitrification_n2o
      end associate
   end subroutine denitrify

   pure subroutine denitrify_layers(soil, general, n, potential)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(wp), intent(in) :: potential  !< kg N/ha/d in one layer
      real(wp), dimension(n) :: water, excess, wetness, warmth, dry_share, share, lost
      real(wp) :: wet_decline
      integer :: z, wetted

      associate (layers => soil%layers, threshold => general%denitrification_threshold)
         soil%matter%denitrification = 0
         soil%matter%denitrification_n2o = 0
         water = layers%water(:n) + layers%macropore_water(:n)
         wetted = merge(wetted_depth(soil, n), 0, general%hourly_denitrification)
         if (wetted == 0 .and. count(water > threshold*layers%pore_space(:n)) == 0) return
         excess = max(0.0_wp, min(1.0_wp, water/layers%pore_space(:n)) - threshold)
         wetness = max(excess*(1/(1 - threshold)), 1e-30_wp)
         call take_logarithm(wetness)
         wetness = denitrification_exponent*wetness
         call exponentiate(wetness)
         wetness = merge(wetness, 0.0_wp, excess > 0)

         wet_decline = 0
         dry_share = general%denitrification_n2o_share
         if (general%variable_denitrification_n2o) then
            wet_decline = 1/(1 - threshold)
            dry_share = (1 - (soil%parameters%ph - general%all_n2o_ph)/(general%no_n2o_ph - general%all_n2o_ph)) &
               /(1 - wet_decline*max(0.0_wp, 0.815_wp - threshold)) &
               *layers%nitrate(:n)/nonzero(layers%nitrate(:n) + 0.1_wp*layers%density(:n))
         end if
         share = unit_clip(dry_share*(1 - wet_decline*excess))
         do z = 1, wetted
            call follow_hours(soil, general, z, dry_share(z), wet_decline, wetness(z), share(z))
         end do

         warmth = -((layers%temperature(:n) - general%best_denitrification_temperature) &
            *(1/general%denitrification_temperature_width))**2
         call exponentiate(warmth)
         lost = min(layers%nitrate(:n), potential*warmth*wetness*layers%nitrate(:n) &
            /nonzero(layers%nitrate(:n) + (general%denitrification_half_saturation/100)*water))
         layers%nitrate(:n) = layers%nitrate(:n) - lost
         soil%matter%denitrification = total(lost)
         lost = lost*share
         soil%matter%denitrification_n2o = total(lost)
      end associate
   end subroutine denitrify_layers

   !> Drains can leave a layer's nitrate negative, and so these divisors can pass through zero.
   elemental function nonzero(x)
      real(wp), intent(in) :: x
      real(wp) :: nonzero

      nonzero = sign(max(abs(x), negligible), x)
   end function nonzero

   !> As in STICS, the hours that a layer spends below the threshold keep the values of the last layer that did not.
   pure subroutine follow_hours(soil, general, layer, dry_share, wet_decline, wetness, share)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: layer
      real(wp), intent(in) :: dry_share, wet_decline
      real(wp), intent(out) :: wetness, share
      integer :: horizon

      call prepare_wetted_layer(soil, general, layer, horizon)
      associate (gases => soil%gases, wetted => soil%gases%wetted(horizon), hours => soil%gases%wetted(horizon)%hours)
         gases%hourly_rate(:hours) = wetted%denitrification(:hours)
         gases%hourly_n2o(:hours) = wetted%denitrification(:hours) &
            *unit_clip(dry_share*(1 - wet_decline*wetted%excess(:hours)))
         wetness = total(gases%hourly_rate)/24
         share = ratio(total(gases%hourly_n2o)/24, wetness)
      end associate
   end subroutine follow_hours

end module pycrop_denitrification
