!> Denitrification and its N2O.
module pycrop_denitrification
   use pycrop_blocks, only: lane_sum, padded, single_log, take_exponentials, within, within_single
   use pycrop_constants, only: lanes, single_negligible, sp, wp
   use pycrop_maths, only: ramp, ratio, unit_clip
   use pycrop_types, only: general_parameters, max_layers, soil_layers, soil_state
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
      real(sp), dimension(max_layers) :: excess, rate, dry_share, share
      real(wp) :: wet_decline, wetness, wet_share
      logical :: anoxic
      integer :: z, wetted

      soil%matter%denitrification = 0
      soil%matter%denitrification_n2o = 0
      call find_excess_water(soil%layers, general, n, excess, anoxic)
      wetted = 0
      if (general%hourly_denitrification) wetted = wetted_depth(soil, n)
      if (wetted == 0 .and. .not. anoxic) return
      call find_rates(soil%layers, general, n, wetted, real(potential, sp), excess, rate)
      wet_decline = merge(1/(1 - general%denitrification_threshold), 0.0_wp, general%variable_denitrification_n2o)
      call find_n2o_shares(soil, general, n, wet_decline, excess, dry_share, share)
      do z = 1, wetted
         call follow_hours(soil, general, z, real(dry_share(z), wp), wet_decline, wetness, wet_share)
         rate(z) = real(wetness, sp)*rate(z)
         share(z) = real(wet_share, sp)
      end do
      call remove_nitrate(soil, n, rate, share)
   end subroutine denitrify_layers

   !> Water-filled pore space beyond the threshold.
   pure subroutine find_excess_water(layers, general, n, excess, anoxic)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), intent(out) :: excess(max_layers)
      logical, intent(out) :: anoxic  !< Some layer has such an excess
      real(sp) :: filled, threshold
      integer :: z, found

      threshold = real(general%denitrification_threshold, sp)
      found = 0
      do z = 1, padded(n)
         filled = real(layers%water(z) + layers%macropore_water(z), sp) &
            /max(real(layers%pore_space(z), sp), single_negligible)
         excess(z) = within_single(z - n)*max(0.0_sp, min(1.0_sp, filled) - threshold)
         found = found + merge(1, 0, excess(z) > 0)
      end do
      anoxic = found > 0
   end subroutine find_excess_water

   !> kg N/ha/d. The rates of the `wetted` top layers still lack their response to wetness.
   pure subroutine find_rates(layers, general, n, wetted, potential, excess, rate)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n, wetted
      real(sp), intent(in) :: potential, excess(max_layers)
      real(sp), intent(out) :: rate(max_layers)
      real(sp) :: wetness, nitrate
      integer :: z

      associate (best => real(general%best_denitrification_temperature, sp), &
         per_width => real(1/general%denitrification_temperature_width, sp), &
         per_excess => real(1/(1 - general%denitrification_threshold), sp), &
         half_saturation => real(general%denitrification_half_saturation/100, sp))
         do z = 1, padded(n)  ! One exponential gives the response to both warmth and wetness
            wetness = max(excess(z)*per_excess, within_single(z - wetted))
            rate(z) = real(denitrification_exponent, sp)*single_log(max(wetness, single_negligible)) &
               - ((real(layers%temperature(z), sp) - best)*per_width)**2
         end do
         call take_exponentials(rate, n)
         do z = 1, padded(n)
            nitrate = real(layers%nitrate(z), sp)
            rate(z) = merge(potential, 0.0_sp, excess(z) + within_single(z - wetted) > 0)*rate(z) &
               *(nitrate/nonzero(nitrate + half_saturation*real(layers%water(z) + layers%macropore_water(z), sp)))
         end do
      end associate
   end subroutine find_rates

   !> The share of N2O in what each layer loses: as it would be at the threshold of wetness, and as it is.
   pure subroutine find_n2o_shares(soil, general, n, wet_decline, excess, dry_share, share)
      type(soil_state), intent(in) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(wp), intent(in) :: wet_decline
      real(sp), intent(in) :: excess(max_layers)
      real(sp), dimension(max_layers), intent(out) :: dry_share, share
      real(sp) :: acidity, nitrate
      integer :: z

      if (.not. general%variable_denitrification_n2o) then
         dry_share(:padded(n)) = real(general%denitrification_n2o_share, sp)
         share(:padded(n)) = real(unit_clip(general%denitrification_n2o_share), sp)
         return
      end if
      acidity = real((1 - (soil%parameters%ph - general%all_n2o_ph)/(general%no_n2o_ph - general%all_n2o_ph)) &
         /(1 - wet_decline*max(0.0_wp, 0.815_wp - general%denitrification_threshold)), sp)
      do z = 1, padded(n)
         nitrate = real(soil%layers%nitrate(z), sp)
         dry_share(z) = acidity*nitrate/nonzero(nitrate + 0.1_sp*real(soil%layers%density(z), sp))
         share(z) = min(max(dry_share(z)*(1 - real(wet_decline, sp)*excess(z)), 0.0_sp), 1.0_sp)
      end do
   end subroutine find_n2o_shares

   pure subroutine remove_nitrate(soil, n, rate, n2o_share)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: n
      real(sp), dimension(max_layers), intent(in) :: rate, n2o_share
      real(wp) :: lost, all_lost(lanes), emitted(lanes)
      integer :: above, z

      all_lost = 0
      emitted = 0
      do above = 0, n - 1, lanes
         do z = above + 1, above + lanes
            lost = within(z - n)*min(soil%layers%nitrate(z), real(rate(z), wp))
            soil%layers%nitrate(z) = soil%layers%nitrate(z) - lost
            all_lost(z - above) = all_lost(z - above) + lost
            emitted(z - above) = emitted(z - above) + lost*n2o_share(z)
         end do
      end do
      soil%matter%denitrification = lane_sum(all_lost)
      soil%matter%denitrification_n2o = lane_sum(emitted)
   end subroutine remove_nitrate

   !> Drains can leave a layer's nitrate negative, and so these divisors can pass through zero.
   elemental function nonzero(x)
      real(sp), intent(in) :: x
      real(sp) :: nonzero

      nonzero = sign(max(abs(x), single_negligible), x)
   end function nonzero

   !> As in STICS, the hours that a layer spends below the threshold keep the values of the last layer that did not.
   pure subroutine follow_hours(soil, general, layer, dry_share, wet_decline, wetness, share)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: layer
      real(wp), intent(in) :: dry_share, wet_decline
      real(wp), intent(out) :: wetness, share
      real(wp) :: rate, n2o, kept_rate, kept_n2o
      integer :: horizon, hour

      call prepare_wetted_layer(soil, general, layer, horizon)
      associate (gases => soil%gases, wetted => soil%gases%wetted(horizon))
         !GCC$ ivdep
         do hour = 1, 24
            rate = wetted%denitrification(hour)
            n2o = rate*unit_clip(dry_share*(1 - wet_decline*wetted%excess(hour)))
            kept_rate = gases%hourly_rate(hour)
            kept_n2o = gases%hourly_n2o(hour)
            gases%hourly_rate(hour) = merge(rate, kept_rate, hour <= wetted%hours)
            gases%hourly_n2o(hour) = merge(n2o, kept_n2o, hour <= wetted%hours)
         end do
         wetness = daily_mean(gases%hourly_rate)
         share = ratio(daily_mean(gases%hourly_n2o), wetness)
      end associate
   end subroutine follow_hours

   pure function daily_mean(hourly)
      real(wp), intent(in) :: hourly(24)
      real(wp) :: daily_mean

      daily_mean = lane_sum(hourly(:8) + hourly(9:16) + hourly(17:))*(1/24.0_wp)
   end function daily_mean

end module pycrop_denitrification
