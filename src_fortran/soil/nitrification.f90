!> Nitrification and its N2O, within the biologically active soil.
module pycrop_nitrification
   use pycrop_blocks, only: lane_sum, padded, ramp_slope, single_ramp, take_exponentials, within_single
   use pycrop_constants, only: lanes, negligible, single_negligible, sp, wp
   use pycrop_maths, only: ramp, trapezium
   use pycrop_types, only: general_parameters, max_organic_layers, soil_state
   use pycrop_wetted_layers, only: nitrification_moisture, nitrification_oxygen, prepare_wetted_layer, wetted_depth
   implicit none (type, external)
   private
   public :: nitrify

   real(sp), parameter :: aerobic_n2o_share = 0.0016_sp

contains

   pure subroutine nitrify(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(sp), dimension(max_organic_layers) :: share, n2o_share  !< Of the free ammonium, and of what is nitrified
      real(wp) :: fixed, nitrified, emitted, to_nitrate(lanes), to_air(lanes)
      integer :: n, above, z

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      if (soil%parameters%gradual_nitrification) then
         fixed = general%fixed_ammonium/10
         call find_shares(soil, general, n, share, n2o_share)
      else
         fixed = 0
         share = 1
         n2o_share = 0
      end if
      if (.not. general%variable_nitrification_n2o) n2o_share = real(general%nitrification_n2o_share, sp)
      to_nitrate = 0
      to_air = 0
      associate (layers => soil%layers, matter => soil%matter)
         do above = 0, n - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               nitrified = within_single(z - n)*min(1.0_sp, share(z)) &
                  *max(0.0_wp, layers%ammonium(z) - fixed*layers%density(z))
               emitted = n2o_share(z)*nitrified
               layers%ammonium(z) = layers%ammonium(z) - nitrified
               layers%nitrate(z) = layers%nitrate(z) + (nitrified - emitted)
               to_nitrate(z - above) = to_nitrate(z - above) + (nitrified - emitted)
               to_air(z - above) = to_air(z - above) + emitted
            end do
         end do
         matter%nitrification_n2o = lane_sum(to_air)
         matter%nitrification = lane_sum(to_nitrate)
         matter%total_nitrification = matter%total_nitrification + matter%nitrification
         matter%total_nitrification_n2o = matter%total_nitrification_n2o + matter%nitrification_n2o
      end associate
   end subroutine nitrify

   pure subroutine find_shares(soil, general, n, share, n2o_share)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), dimension(max_organic_layers), intent(out) :: share, n2o_share
      real(sp) :: warmth(max_organic_layers), acidity, fraction
      integer :: z

      call respond_to_water(soil, general, n, share, n2o_share)
      acidity = real(ramp(soil%parameters%ph, general%min_nitrification_ph, general%max_nitrification_ph), sp)
      fraction = acidity*real(merge(1.0_wp, general%nitrified_fraction, general%saturating_nitrification), sp)
      associate (layers => soil%layers, best => real(general%best_nitrification_temperature, sp), &
         per_width => real(1/max(general%nitrification_temperature_width, negligible), sp))
         if (general%gaussian_nitrification) then
            do z = 1, padded(n)
               warmth(z) = -((real(layers%temperature(z), sp) - best)*per_width)**2
            end do
            call take_exponentials(warmth, n)
            do z = 1, padded(n)
               share(z) = fraction*share(z)*warmth(z)
            end do
         else
            share(:n) = fraction*share(:n)*real(trapezium(layers%temperature(:n), &
               general%nitrification_temperature_1, general%nitrification_temperature_2, &
               general%nitrification_temperature_3, general%nitrification_temperature_4), sp)
         end if
         if (.not. general%saturating_nitrification) return
         share(:n) = share(:n)*real(general%max_nitrification*layers%density(:n)/max(negligible, &
            max(0.0_wp, 10*layers%ammonium(:n) - general%fixed_ammonium*layers%density(:n)) &
            + general%nitrification_half_saturation*(layers%water(:n) + layers%macropore_water(:n))/10), sp)
      end associate
   end subroutine find_shares

   pure subroutine respond_to_water(soil, general, n, moisture, n2o_share)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), dimension(max_organic_layers), intent(out) :: moisture, n2o_share
      real(sp) :: driest, slope, pores, water, filled
      integer :: z, soaked, horizon

      driest = real(general%min_nitrification_moisture, sp)
      slope = ramp_slope(general%min_nitrification_moisture, general%best_nitrification_moisture)
      soaked = 0
      associate (layers => soil%layers)
         do z = 1, padded(n)
            pores = max(real(layers%pore_space(z), sp), single_negligible)
            water = within_single(z - n)*min(real(layers%water(z) + layers%macropore_water(z), sp), pores)
            filled = water/max(real(layers%capacity(z), sp), single_negligible)
            soaked = soaked + merge(1, 0, filled > 1)
            moisture(z) = single_ramp(filled, driest, slope)
            n2o_share(z) = aerobic_n2o_share*nitrification_oxygen(water, pores)
         end do
         if (soaked > 0) moisture(:n) = real(nitrification_moisture(general, &
            min(1.0_wp, (layers%water(:n) + layers%macropore_water(:n))/layers%pore_space(:n)), &
            layers%capacity(:n)/layers%pore_space(:n)), sp)
      end associate
      if (.not. general%hourly_nitrification) return
      do z = 1, wetted_depth(soil, n)
         call prepare_wetted_layer(soil, general, z, horizon)
         moisture(z) = real(soil%gases%wetted(horizon)%nitrification, sp)
         n2o_share(z) = aerobic_n2o_share*real(soil%gases%wetted(horizon)%nitrification_oxygen, sp)
      end do
   end subroutine respond_to_water

end module pycrop_nitrification
