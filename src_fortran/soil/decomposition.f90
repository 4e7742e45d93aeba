!> Decay of humus and residues, and the mineral nitrogen that it gives or takes. When that runs out the microbes slow
!> down, grow leaner and prime the humus.
module pycrop_decomposition
   use pycrop_blocks, only: lane_sum, padded, within
   use pycrop_constants, only: lanes, sp, wp
   use pycrop_decay_pace, only: count_normalised_days, set_decay_pace
   use pycrop_maths, only: ratio
   use pycrop_residue_decay, only: decay_residues, make_leaner, microbe_gains, renew_mulch, residue_decay, slow_layer
   use pycrop_types, only: general_parameters, max_layers, max_organic_layers, soil_matter, soil_state
   use pycrop_vectors, only: i8, total
   implicit none (type, external)
   private
   public :: decompose, set_humus_rate

   real(wp), parameter :: kept_nitrogen = 0.01_wp  !< kg/ha that microbes cannot take from a layer
   real(wp), parameter :: no_growth = 1e-6_wp  !< kg N/ha

   !> By layer, kg/ha/d.
   type :: humus_decay
      real(wp), dimension(max_organic_layers) :: lost_carbon, lost_nitrogen, new_nitrogen
      real(wp) :: available(max_organic_layers)  !< Mineral N within the microbes' reach, with what the humus releases
      real(wp) :: new_nc  !< Of new humus
   end type humus_decay

contains

   pure subroutine set_humus_rate(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general

      associate (p => soil%parameters)
         soil%matter%humus_rate = general%humus_decay_rate*exp(-general%humus_clay_effect*p%clay) &
            /(1 + general%humus_carbonate_effect*p%carbonate) &
            *exp(-general%humus_ph_effect*(p%ph - general%humus_best_ph)**2) &
            *(0.2_wp + 0.8_wp*exp(-general%humus_cn_effect*(soil%matter%humus_cn_ratio - general%humus_best_cn)**2))
      end associate
   end subroutine set_humus_rate

   pure subroutine decompose(soil, general, means_wanted)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      logical, intent(in) :: means_wanted
      real(sp), dimension(max_layers) :: humus_pace, residue_pace
      type(humus_decay) :: humus
      type(residue_decay) :: decay
      integer :: n

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      associate (matter => soil%matter, layers => soil%layers, depth => soil%profile%depth)
         call set_decay_pace(layers, general, n, humus_pace, residue_pace)
         if (means_wanted) call count_normalised_days(matter, n, humus_pace, residue_pace)
         call decay_humus(soil, general, n, humus_pace, humus)
         call decay_residues(soil%residues, general, n, residue_pace, decay)
         call ration_nitrogen(soil, general, n, decay, humus)
         call renew_mulch(soil, decay)
         call update_layers(soil, n, decay, humus)
         if (general%evolving_humus_cn) then
            matter%humus_cn_ratio = max(1.0_wp, &
               ratio(total(layers%humus_carbon(:depth)) + matter%inert_carbon + matter%phantom_carbon, &
               total(layers%humus_nitrogen(:depth)) + matter%inert_nitrogen + matter%phantom_nitrogen))
            call set_humus_rate(soil, general)
         end if
      end associate
   end subroutine decompose

   pure subroutine decay_humus(soil, general, n, pace, humus)
      type(soil_state), intent(in) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), intent(in) :: pace(max_layers)
      type(humus_decay), intent(out) :: humus
      integer :: z

      associate (layers => soil%layers, matter => soil%matter)
         humus%new_nc = merge(1/matter%humus_cn_ratio, general%new_humus_nc, general%evolving_humus_cn)
         do z = 1, padded(n)
            humus%lost_carbon(z) = matter%humus_rate*pace(z)*layers%humus_carbon(z)
            humus%lost_nitrogen(z) = matter%humus_rate*pace(z)*layers%humus_nitrogen(z)
            humus%available(z) = layers%nitrate(z) + layers%ammonium(z) - kept_nitrogen + humus%lost_nitrogen(z)
         end do
         if (general%limited_nitrogen_access) humus%available(:n) = (layers%nitrate(:n) + layers%ammonium(:n)) &
            *(general%nitrogen_access_slope*sum(soil%residues%carbon(:n, :), dim=2) + general%min_nitrogen_access) &
            - kept_nitrogen + humus%lost_nitrogen(:n)
      end associate
   end subroutine decay_humus

   !> Gives the new humus its N, and starves the layers that cannot afford it all.
   pure subroutine ration_nitrogen(soil, general, n, decay, humus)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      type(residue_decay), intent(inout) :: decay
      type(humus_decay), intent(inout) :: humus
      integer(i8) :: starved
      integer :: z

      starved = 0
      do z = 1, padded(n)
         humus%new_nitrogen(z) = humus%new_nc*decay%humified_carbon(z)
         starved = starved + merge(1_i8, 0_i8, within(z - n)*lack_in(z, decay, humus) > 0)
      end do
      do z = 1, n
         if (starved == 0) exit
         if (lack_in(z, decay, humus) <= 0) cycle
         call starve(soil, general, z, decay, humus)
         starved = starved - 1
      end do
   end subroutine ration_nitrogen

   !> The mineral N that a layer's fluxes need beyond what is available, kg/ha.
   pure function lack_in(z, decay, humus) result(lack)
      integer, intent(in) :: z
      type(residue_decay), intent(in) :: decay
      type(humus_decay), intent(in) :: humus
      real(wp) :: lack

      lack = humus%new_nitrogen(z) - decay%lost_nitrogen(z) - humus%available(z)
   end function lack_in

   !> Slows a layer that lacks N; a second time if priming would have to exceed its limit.
   pure subroutine starve(soil, general, z, decay, humus)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: z
      type(residue_decay), intent(inout) :: decay
      type(humus_decay), intent(inout) :: humus
      real(wp) :: carbon_gain, nitrogen_gain, leanness, kept, priming
      integer :: trial

      do trial = 1, 2
         call slow_layer(soil%residues, general, z, &
            merge(general%starved_residue_decay, general%further_starved_decay, trial == 1), &
            merge(general%starved_biomass_decay, general%further_starved_decay, trial == 1), decay)
         humus%new_nitrogen(z) = humus%new_nc*decay%humified_carbon(z)
         if (lack_in(z, decay, humus) <= 0) return
         call microbe_gains(soil%residues, z, decay, carbon_gain, nitrogen_gain)
         call economise(general, carbon_gain, nitrogen_gain, lack_in(z, decay, humus), leanness, kept)
         priming = max(0.0_wp, kept - humus%new_nitrogen(z))
         if (humus%lost_nitrogen(z) <= 1e-10_wp .or. priming <= (general%max_priming - 1)*humus%lost_nitrogen(z)) exit
      end do
      if (abs(leanness - 1) > 0) call make_leaner(soil%residues, z, leanness, decay)
      humus%new_nitrogen(z) = max(0.0_wp, humus%new_nitrogen(z) - kept)
      if (priming > 0) call prime(soil%matter, priming, humus%lost_carbon(z), humus%lost_nitrogen(z))
   end subroutine starve

   !> Microbes grow leaner first; what that cannot save is kept from the new humus.
   pure subroutine economise(general, carbon_gain, nitrogen_gain, lack, leanness, kept)
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: carbon_gain, nitrogen_gain, lack
      real(wp), intent(out) :: leanness, kept
      real(wp) :: least, lean_gain

      leanness = 1
      kept = lack
      if (nitrogen_gain <= no_growth) return
      least = general%leanest_biomass*nitrogen_gain
      if (general%leanest_biomass >= 1) least = carbon_gain/general%leanest_biomass
      lean_gain = max(nitrogen_gain - lack, least)
      leanness = lean_gain/nitrogen_gain
      kept = lack - (nitrogen_gain - lean_gain)
      if (lean_gain > no_growth .and. (general%leanest_biomass < 1 .or. lean_gain > least)) kept = 0
   end subroutine economise

   pure subroutine prime(matter, needed, humus_carbon, humus_nitrogen)
      type(soil_matter), intent(inout) :: matter
      real(wp), intent(in) :: needed  !< kg N/ha
      real(wp), intent(inout) :: humus_carbon, humus_nitrogen  !< The day's losses

      if (humus_nitrogen > 1e-10_wp) then
         matter%total_primed_carbon = matter%total_primed_carbon + humus_carbon*needed/humus_nitrogen
         matter%total_primed_nitrogen = matter%total_primed_nitrogen + needed
         humus_carbon = humus_carbon*(1 + needed/humus_nitrogen)
      end if
      humus_nitrogen = humus_nitrogen + needed
   end subroutine prime

   pure subroutine update_layers(soil, n, decay, humus)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: n
      type(residue_decay), intent(in) :: decay
      type(humus_decay), intent(in) :: humus
      real(wp), dimension(lanes) :: humus_carbon, humus_nitrogen, residue_carbon, residue_nitrogen, immobilised, owed
      real(wp) :: from_residues
      integer :: above, z

      humus_carbon = 0
      humus_nitrogen = 0
      residue_carbon = 0
      residue_nitrogen = 0
      immobilised = 0
      owed = 0
      associate (layers => soil%layers, matter => soil%matter)
         do above = 0, n - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               from_residues = decay%lost_nitrogen(z) - humus%new_nitrogen(z)
               layers%humus_carbon(z) = layers%humus_carbon(z) + (decay%humified_carbon(z) - humus%lost_carbon(z))
               layers%humus_nitrogen(z) = layers%humus_nitrogen(z) + (humus%new_nitrogen(z) - humus%lost_nitrogen(z))
               layers%ammonium(z) = layers%ammonium(z) + (humus%lost_nitrogen(z) + from_residues)
               associate (lane => z - above)
                  humus_carbon(lane) = humus_carbon(lane) + humus%lost_carbon(z)
                  humus_nitrogen(lane) = humus_nitrogen(lane) + humus%lost_nitrogen(z)
                  residue_carbon(lane) = residue_carbon(lane) + (decay%lost_carbon(z) - decay%humified_carbon(z))
                  residue_nitrogen(lane) = residue_nitrogen(lane) + from_residues
                  immobilised(lane) = immobilised(lane) + min(from_residues, 0.0_wp)
                  owed(lane) = min(owed(lane), layers%ammonium(z))
               end associate
            end do
         end do
         if (lane_sum(owed) < 0) call cover_overdraft(soil, n)
         matter%humus_mineralisation = lane_sum(humus_nitrogen)
         matter%residue_mineralisation = lane_sum(residue_nitrogen)
         matter%humus_respiration = lane_sum(humus_carbon)
         matter%residue_respiration = lane_sum(residue_carbon)
         matter%total_immobilisation = matter%total_immobilisation - lane_sum(immobilised)
         call add_to_totals(matter)
      end associate
   end subroutine update_layers

   !> Microbes that have used up a layer's ammonium take its nitrate.
   pure subroutine cover_overdraft(soil, n)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: n
      real(wp) :: made(lanes), owed, taken
      integer :: above, z

      made = 0
      associate (layers => soil%layers, ledger => soil%nitrogen_ledger)
         do above = 0, n - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               owed = max(0.0_wp, -layers%ammonium(z))*within(z - n)
               taken = merge(min(owed, layers%nitrate(z)), 0.0_wp, owed > 0)
               layers%ammonium(z) = layers%ammonium(z) + owed
               layers%nitrate(z) = layers%nitrate(z) - taken
               made(z - above) = made(z - above) + (owed - taken)
            end do
         end do
         ledger%made_by_starved_microbes = ledger%made_by_starved_microbes + lane_sum(made)
      end associate
   end subroutine cover_overdraft

   pure subroutine add_to_totals(matter)
      type(soil_matter), intent(inout) :: matter

      matter%soil_respiration = matter%humus_respiration + matter%residue_respiration
      matter%total_humus_mineralisation = matter%total_humus_mineralisation + matter%humus_mineralisation
      matter%total_residue_mineralisation = matter%total_residue_mineralisation + matter%residue_mineralisation
      matter%total_humus_respiration = matter%total_humus_respiration + matter%humus_respiration
      matter%total_residue_respiration = matter%total_residue_respiration + matter%residue_respiration
      matter%total_soil_respiration = matter%total_soil_respiration + matter%soil_respiration
   end subroutine add_to_totals

end module pycrop_decomposition
