!> Denitrification and its N2O.
module pycrop_denitrification
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: ramp, ratio, unit_clip
   use pycrop_types, only: general_parameters, soil_state
   use pycrop_vectors, only: exponentiate, i8, take_logarithm, total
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
               potential = soil%profile%horizon_density(1)/10*((1 - richness)*general%low_denitrification_potential &
                  + richness*general%high_denitrification_potential)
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
      real(wp), dimension(n) :: excess, wetness, response, dry_share, share, lost, emitted
      real(wp) :: wet_decline, acidity
      integer(i8) :: anoxic
      integer :: z, wetted

      associate (layers => soil%layers, threshold => general%denitrification_threshold)
         soil%matter%denitrification = 0
         soil%matter%denitrification_n2o = 0
         anoxic = 0
         do z = 1, n
            excess(z) = max(0.0_wp, &
               min(1.0_wp, (layers%water(z) + layers%macropore_water(z))/layers%pore_space(z)) - threshold)
            anoxic = anoxic + merge(1_i8, 0_i8, excess(z) > 0)
            wetness(z) = max(excess(z)*(1/(1 - threshold)), 1e-30_wp)
            response(z) = -((layers%temperature(z) - general%best_denitrification_temperature) &
               *(1/general%denitrification_temperature_width))**2
         end do
         wetted = merge(wetted_depth(soil, n), 0, general%hourly_denitrification)
         if (wetted == 0 .and. anoxic == 0) return
         call take_logarithm(wetness)
         ! Below the wetted layers, one exponential gives the response to both warmth and wetness.
         response(wetted + 1:) = response(wetted + 1:) + denitrification_exponent*wetness(wetted + 1:)
         call exponentiate(response)

         wet_decline = 0
         if (general%variable_denitrification_n2o) then
            wet_decline = 1/(1 - threshold)
            acidity = (1 - (soil%parameters%ph - general%all_n2o_ph)/(general%no_n2o_ph - general%all_n2o_ph)) &
               /(1 - wet_decline*max(0.0_wp, 0.815_wp - threshold))
            dry_share = acidity*layers%nitrate(:n)/nonzero(layers%nitrate(:n) + 0.1_wp*layers%density(:n))
         else
            dry_share = general%denitrification_n2o_share
         end if
         do z = 1, n
            share(z) = unit_clip(dry_share(z)*(1 - wet_decline*excess(z)))
            wetness(z) = merge(1.0_wp, 0.0_wp, excess(z) > 0)
         end do
         do z = 1, wetted
            call follow_hours(soil, general, z, dry_share(z), wet_decline, wetness(z), share(z))
         end do
         do z = 1, n
            lost(z) = min(layers%nitrate(z), potential*response(z)*wetness(z)*layers%nitrate(z) &
               /nonzero(layers%nitrate(z) + (general%denitrification_half_saturation/100) &
               *(layers%water(z) + layers%macropore_water(z))))
            layers%nitrate(z) = layers%nitrate(z) - lost(z)
            emitted(z) = lost(z)*share(z)
         end do
         soil%matter%denitrification = total(lost)
         soil%matter%denitrification_n2o = total(emitted)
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
