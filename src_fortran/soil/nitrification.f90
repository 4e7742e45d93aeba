!> Nitrification and its N2O, within the biologically active soil.
module pycrop_nitrification
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: ramp, trapezium
   use pycrop_types, only: general_parameters, max_organic_layers, soil_state
   use pycrop_vectors, only: exponentiate, i8, total
   use pycrop_wetted_layers, only: nitrification_moisture, nitrification_oxygen, prepare_wetted_layer, wetted_depth
   implicit none (type, external)
   private
   public :: nitrify

   real(wp), parameter :: aerobic_n2o_share = 0.0016_wp

contains

   pure subroutine nitrify(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), dimension(max_organic_layers) :: nitrified, emitted
      integer :: n, z

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      associate (layers => soil%layers, matter => soil%matter)
         if (soil%parameters%gradual_nitrification) then
            call nitrify_gradually(soil, general, n, nitrified, emitted)
         else
            nitrified(:n) = layers%ammonium(:n)
            emitted(:n) = 0
         end if
         if (.not. general%variable_nitrification_n2o) emitted(:n) = general%nitrification_n2o_share*nitrified(:n)
         do z = 1, n
            layers%ammonium(z) = layers%ammonium(z) - nitrified(z)
            layers%nitrate(z) = layers%nitrate(z) + (nitrified(z) - emitted(z))
         end do
         matter%nitrification_n2o = total(emitted(:n))
         matter%nitrification = total(nitrified(:n)) - matter%nitrification_n2o
         matter%total_nitrification = matter%total_nitrification + matter%nitrification
         matter%total_nitrification_n2o = matter%total_nitrification_n2o + matter%nitrification_n2o
      end associate
   end subroutine nitrify

   pure subroutine nitrify_gradually(soil, general, n, nitrified, emitted)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(wp), intent(out) :: nitrified(n), emitted(n)  !< kg N/ha
      real(wp), dimension(max_organic_layers) :: free, warmth, moisture, oxygen
      real(wp) :: water, acidity
      integer(i8) :: soaked
      integer :: z, horizon

      associate (layers => soil%layers)
         soaked = 0
         do z = 1, n
            warmth(z) = -((layers%temperature(z) - general%best_nitrification_temperature) &
               *(1/max(general%nitrification_temperature_width, negligible)))**2
            water = min(layers%water(z) + layers%macropore_water(z), layers%pore_space(z))
            soaked = soaked + merge(1_i8, 0_i8, water > layers%capacity(z))
            moisture(z) = ramp(water/layers%capacity(z), general%min_nitrification_moisture, &
               general%best_nitrification_moisture)
            oxygen(z) = nitrification_oxygen(water, layers%pore_space(z))
            free(z) = max(0.0_wp, layers%ammonium(z) - (general%fixed_ammonium/10)*layers%density(z))
            nitrified(z) = general%nitrified_fraction*free(z)
         end do
         if (general%gaussian_nitrification) then
            call exponentiate(warmth(:n))
         else
            warmth(:n) = trapezium(layers%temperature(:n), general%nitrification_temperature_1, &
               general%nitrification_temperature_2, &
               general%nitrification_temperature_3, general%nitrification_temperature_4)
         end if
         if (soaked > 0) moisture(:n) = nitrification_moisture(general, &
            min(1.0_wp, (layers%water(:n) + layers%macropore_water(:n))/layers%pore_space(:n)), &
            layers%capacity(:n)/layers%pore_space(:n))
         do z = 1, merge(wetted_depth(soil, n), 0, general%hourly_nitrification)
            call prepare_wetted_layer(soil, general, z, horizon)
            moisture(z) = soil%gases%wetted(horizon)%nitrification
            oxygen(z) = soil%gases%wetted(horizon)%nitrification_oxygen
         end do
         if (general%saturating_nitrification) then
            nitrified = general%max_nitrification*layers%density(:n)*free(:n)/max(negligible, &
               10*free(:n) + general%nitrification_half_saturation*(layers%water(:n) + layers%macropore_water(:n))/10)
         end if
         acidity = ramp(soil%parameters%ph, general%min_nitrification_ph, general%max_nitrification_ph)
         do z = 1, n
            nitrified(z) = min(free(z), nitrified(z)*acidity*warmth(z)*moisture(z))
            emitted(z) = aerobic_n2o_share*nitrified(z)*oxygen(z)
         end do
      end associate
   end subroutine nitrify_gradually

end module pycrop_nitrification
