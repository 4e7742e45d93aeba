!> Nitrification and its N2O, within the biologically active soil.
module pycrop_nitrification
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: ramp, trapezium
   use pycrop_types, only: general_parameters, max_organic_layers, soil_state
   use pycrop_vectors, only: exponentiate, total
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
      integer :: n

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      associate (layers => soil%layers, matter => soil%matter)
         if (soil%parameters%gradual_nitrification) then
            call nitrify_gradually(soil, general, n, nitrified, emitted)
         else
            nitrified(:n) = layers%ammonium(:n)
            emitted(:n) = 0
         end if
         if (.not. general%variable_nitrification_n2o) emitted(:n) = general%nitrification_n2o_share*nitrified(:n)
         layers%ammonium(:n) = layers%ammonium(:n) - nitrified(:n)
         layers%nitrate(:n) = layers%nitrate(:n) + (nitrified(:n) - emitted(:n))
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
      real(wp), dimension(n) :: water, free, warmth, moisture, oxygen
      real(wp) :: acidity
      integer :: z, horizon

      associate (layers => soil%layers)
         if (general%gaussian_nitrification) then
            warmth = -((layers%temperature(:n) - general%best_nitrification_temperature) &
               *(1/general%nitrification_temperature_width))**2
            call exponentiate(warmth)
         else
            warmth = trapezium(layers%temperature(:n), general%nitrification_temperature_1, &
               general%nitrification_temperature_2, general%nitrification_temperature_3, general%nitrification_temperature_4)
         end if
         water = min(layers%water(:n) + layers%macropore_water(:n), layers%pore_space(:n))
         if (count(water > layers%capacity(:n)) > 0) then
            moisture = nitrification_moisture(general, water/layers%pore_space(:n), layers%capacity(:n)/layers%pore_space(:n))
         else
            moisture = ramp(water/layers%capacity(:n), general%min_nitrification_moisture, general%best_nitrification_moisture)
         end if
         oxygen = nitrification_oxygen(water/layers%pore_space(:n))
         do z = 1, merge(wetted_depth(soil, n), 0, general%hourly_nitrification)
            call prepare_wetted_layer(soil, general, z, horizon)
            moisture(z) = soil%gases%wetted(horizon)%nitrification
            oxygen(z) = soil%gases%wetted(horizon)%nitrification_oxygen
         end do

         free = max(0.0_wp, layers%ammonium(:n) - (general%fixed_ammonium/10)*layers%density(:n))
         if (general%saturating_nitrification) then
            nitrified = general%max_nitrification*layers%density(:n)*free/max(negligible, &
               10*free + general%nitrification_half_saturation*(layers%water(:n) + layers%macropore_water(:n))/10)
         else
            nitrified = general%nitrified_fraction*free
         end if
         acidity = ramp(soil%parameters%ph, general%min_nitrification_ph, general%max_nitrification_ph)
         nitrified = min(free, nitrified*acidity*warmth*moisture)
         emitted = aerobic_n2o_share*nitrified*oxygen
      end associate
   end subroutine nitrify_gradually

end module pycrop_nitrification
