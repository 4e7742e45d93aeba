!> Decay of humus, and of residues through their microbes, which slow down, grow leaner and prime the humus when
!> mineral nitrogen runs out.
module pycrop_decomposition
   use pycrop_constants, only: wp
   use pycrop_maths, only: ramp, ratio
   use pycrop_residues, only: release_mulch, sum_mulch
   use pycrop_types, only: general_parameters, max_organic_layers, residue_pools, residue_types, soil_layers, &
      soil_matter, soil_state, surface_types
   use pycrop_vectors, only: exponentiate, i8, total
   implicit none (type, external)
   private
   public :: decompose, set_humus_rate

   integer, parameter :: room = max_organic_layers
   real(wp), parameter :: kept_nitrogen = 0.01_wp  !< kg/ha that microbes cannot take from a layer
   real(wp), parameter :: no_growth = 1e-6_wp  !< kg N/ha

   !> Each layer's pace, and its fluxes summed over the residue types, kg/ha/d.
   type :: layer_decay
      real(wp) :: residue_pace(room), microbe_pace(room)  !< Multipliers of the decay rates
      real(wp) :: leanness(room)  !< Multiplier of the microbes' net gain of N
      real(wp) :: released_nitrogen(room), microbe_nitrogen(room), microbe_carbon(room), humified_carbon(room)
      real(wp) :: humified_nitrogen(room), humus_carbon(room), humus_nitrogen(room)
      real(wp) :: available(room)  !< Mineral N within reach, with what the humus releases
      real(wp) :: lack(room)  !< Mineral N that these fluxes need beyond it
      integer(i8) :: starved_layers
      integer :: kinds(residue_types), kind_count  !< The residue types that are present
   end type layer_decay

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

   pure subroutine decompose(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(layer_decay) :: decay
      real(wp) :: humus_pace(room), humus_nc, respired
      integer :: n, z

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      associate (matter => soil%matter, layers => soil%layers, depth => soil%profile%depth)
         call respond_to_climate(soil%layers, general, n, humus_pace, decay%residue_pace)
         call count_normalised_days(matter, humus_pace(:n), decay%residue_pace(:n))
         do z = 1, n
            decay%microbe_pace(z) = decay%residue_pace(z)
            decay%leanness(z) = 1
            decay%humus_carbon(z) = matter%humus_rate*humus_pace(z)*layers%humus_carbon(z)
            decay%humus_nitrogen(z) = matter%humus_rate*humus_pace(z)*layers%humus_nitrogen(z)
            decay%available(z) = layers%nitrate(z) + layers%ammonium(z) - kept_nitrogen + decay%humus_nitrogen(z)
         end do
         if (general%limited_nitrogen_access) decay%available(:n) = (layers%nitrate(:n) + layers%ammonium(:n)) &
            *(general%nitrogen_access_slope*sum(soil%residues%carbon(:n, :), dim=2) + general%min_nitrogen_access) &
            - kept_nitrogen + decay%humus_nitrogen(:n)
         humus_nc = merge(1/matter%humus_cn_ratio, general%new_humus_nc, general%evolving_humus_cn)

         call list_residues(soil%residues, decay)
         call sum_fluxes(soil%residues, general, humus_nc, n, decay)
         if (decay%starved_layers > 0) call starve(soil, general, humus_nc, n, decay)
         call update_residues(soil, general, n, decay, respired)
         call update_layers(soil, n, decay, respired)
         call sum_mulch(soil)
         if (general%evolving_humus_cn) then
            matter%humus_cn_ratio = max(1.0_wp, &
               ratio(total(layers%humus_carbon(:depth)) + matter%inert_carbon + matter%phantom_carbon, &
               total(layers%humus_nitrogen(:depth)) + matter%inert_nitrogen + matter%phantom_nitrogen))
            call set_humus_rate(soil, general)
         end if
      end associate
   end subroutine decompose

   !> Logistic in temperature, 1 at the reference; linear in moisture, and falling again above field capacity.
   pure subroutine respond_to_climate(layers, general, n, humus_pace, residue_pace)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(wp), intent(out) :: humus_pace(room), residue_pace(room)
      real(wp) :: moisture(room), cold(2*room), humus_brake, residue_brake, common
      integer(i8) :: soaked
      integer :: z

      soaked = 0
      !GCC$ ivdep
      do z = 1, n
         moisture(z) = ramp(layers%water(z)/layers%capacity(z), general%min_mineralisation_moisture, &
            general%best_mineralisation_moisture)
         soaked = soaked + merge(1_i8, 0_i8, layers%water(z) > layers%capacity(z))
         cold(z) = general%humus_temperature_slope*(general%humus_reference_temperature - layers%temperature(z))
         cold(n + z) = general%residue_temperature_slope*(general%residue_reference_temperature - layers%temperature(z))
      end do
      do z = 1, merge(n, 0, soaked > 0)
         if (layers%water(z) > layers%capacity(z)) then
            moisture(z) = 1 - (1 - general%saturated_mineralisation)*ratio(layers%water(z) + layers%macropore_water(z) &
               - layers%capacity(z), layers%pore_space(z) - layers%capacity(z))
         end if
      end do
      call exponentiate(cold(:2*n))
      do z = 1, n  ! One division serves both curves
         humus_brake = 1 + (general%humus_temperature_plateau - 1)*cold(z)
         residue_brake = 1 + (general%residue_temperature_plateau - 1)*cold(n + z)
         common = max(0.0_wp, moisture(z))/(humus_brake*residue_brake)
         common = merge(common, 0.0_wp, layers%temperature(z) > general%min_mineralisation_temperature)
         humus_pace(z) = general%humus_temperature_plateau*residue_brake*common
         residue_pace(z) = general%residue_temperature_plateau*humus_brake*common
      end do
   end subroutine respond_to_climate

   pure subroutine count_normalised_days(matter, humus_pace, residue_pace)
      type(soil_matter), intent(inout) :: matter
      real(wp), intent(in), contiguous :: humus_pace(:), residue_pace(:)

      matter%humus_normalised_days = matter%humus_normalised_days + total(humus_pace)/size(humus_pace)
      if (matter%tilled_top == 0) return
      matter%residue_normalised_days = matter%residue_normalised_days &
         + total(residue_pace(matter%tilled_top:min(matter%tilled_bottom, size(residue_pace)))) &
         /max(1, matter%tilled_bottom - matter%tilled_top + 1)
   end subroutine count_normalised_days

   pure subroutine list_residues(residues, decay)
      type(residue_pools), intent(in) :: residues
      type(layer_decay), intent(inout) :: decay
      integer :: kind, found

      found = 0
      do kind = 1, residue_types
         decay%kinds(found + 1) = kind
         found = found + min(1, residues%deepest(kind))
      end do
      decay%kind_count = found
   end subroutine list_residues

   !> The day's fluxes at the layers' present pace, without changing the pools.
   pure subroutine sum_fluxes(residues, general, humus_nc, n, decay)
      type(residue_pools), intent(in) :: residues
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: humus_nc
      integer, intent(in) :: n
      type(layer_decay), intent(inout) :: decay
      real(wp) :: lost, dying, assimilated, dead
      integer(i8) :: starved
      integer :: rank, kind, z

      do z = 1, n
         decay%released_nitrogen(z) = 0
         decay%microbe_nitrogen(z) = 0
         decay%microbe_carbon(z) = 0
         decay%humified_carbon(z) = 0
      end do
      do rank = 1, decay%kind_count
         kind = decay%kinds(rank)
         !GCC$ ivdep
         do z = 1, min(n, residues%deepest(kind))
            lost = min(residues%decay_rate(kind)*decay%residue_pace(z), 1.0_wp)
            dying = min(general%microbe_decay_rate(kind)*decay%microbe_pace(z), 1.0_wp)
            assimilated = general%microbe_yield(kind)*(lost*residues%carbon(z, kind))
            dead = dying*residues%microbe_carbon(z, kind)
            decay%released_nitrogen(z) = decay%released_nitrogen(z) + lost*residues%nitrogen(z, kind)
            decay%microbe_carbon(z) = decay%microbe_carbon(z) + (assimilated - dead)
            decay%microbe_nitrogen(z) = decay%microbe_nitrogen(z) &
               + (residues%microbe_nc(kind)*assimilated - dying*residues%microbe_nitrogen(z, kind))
            decay%humified_carbon(z) = decay%humified_carbon(z) + residues%humified_share(kind)*dead
         end do
      end do
      starved = 0
      do z = 1, n
         decay%humified_nitrogen(z) = humus_nc*decay%humified_carbon(z)
         decay%lack(z) = decay%microbe_nitrogen(z) + decay%humified_nitrogen(z) - decay%available(z) &
            - decay%released_nitrogen(z)
         starved = starved + merge(1_i8, 0_i8, decay%lack(z) > 0)
      end do
      decay%starved_layers = starved
   end subroutine sum_fluxes

   !> Slows the layers that lack N; a second time if priming would have to exceed its limit.
   pure subroutine starve(soil, general, humus_nc, n, decay)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: humus_nc
      integer, intent(in) :: n
      type(layer_decay), intent(inout) :: decay
      real(wp) :: priming(n), kept
      logical :: slowed_again
      integer :: z, trial

      decay%residue_pace(:n) = decay%residue_pace(:n)*merge(general%starved_residue_decay, 1.0_wp, decay%lack(:n) > 0)
      decay%microbe_pace(:n) = decay%microbe_pace(:n)*merge(general%starved_biomass_decay, 1.0_wp, decay%lack(:n) > 0)
      do trial = 2, 3
         call sum_fluxes(soil%residues, general, humus_nc, n, decay)
         priming = 0
         slowed_again = .false.
         do z = 1, n
            decay%leanness(z) = 1
            if (decay%lack(z) <= 0) cycle
            call economise(general, decay%microbe_carbon(z), decay%microbe_nitrogen(z), decay%lack(z), &
               decay%leanness(z), kept)
            decay%microbe_nitrogen(z) = decay%leanness(z)*decay%microbe_nitrogen(z)
            priming(z) = max(0.0_wp, kept - decay%humified_nitrogen(z))
            decay%humified_nitrogen(z) = max(0.0_wp, decay%humified_nitrogen(z) - kept)
            if (trial == 3 .or. decay%humus_nitrogen(z) <= 1e-10_wp) cycle
            if (priming(z) <= (general%max_priming - 1)*decay%humus_nitrogen(z)) cycle
            decay%residue_pace(z) = general%further_starved_decay*decay%residue_pace(z)
            decay%microbe_pace(z) = general%further_starved_decay*decay%microbe_pace(z)
            slowed_again = .true.
         end do
         if (.not. slowed_again) exit
      end do
      do z = 1, n
         if (priming(z) > 0) call prime(soil%matter, priming(z), decay%humus_carbon(z), decay%humus_nitrogen(z))
      end do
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

   pure subroutine update_residues(soil, general, n, decay, respired)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      type(layer_decay), intent(in) :: decay
      real(wp), intent(out) :: respired  !< kg C/ha
      real(wp) :: decayed(room), carbon, nitrogen
      integer :: rank, kind

      decayed(:n) = -decay%microbe_carbon(:n) - decay%humified_carbon(:n)
      associate (residues => soil%residues, matter => soil%matter)
         do rank = 1, decay%kind_count
            kind = decay%kinds(rank)
            carbon = residues%carbon(1, kind)
            nitrogen = residues%nitrogen(1, kind)
            call update_pools(residues, general, kind, decay, decayed(:min(n, residues%deepest(kind))))
            if (kind > surface_types) cycle
            ! The waiting mulch replaces what has decayed.
            call release_mulch(soil, kind, min(matter%waiting_mulch_carbon(kind), carbon - residues%carbon(1, kind)), &
               min(matter%waiting_mulch_nitrogen(kind), nitrogen - residues%nitrogen(1, kind)))
         end do
      end associate
      respired = total(decayed(:n))
   end subroutine update_residues

   pure subroutine update_pools(residues, general, kind, decay, decayed)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: kind
      type(layer_decay), intent(in) :: decay
      real(wp), intent(inout), contiguous :: decayed(:)  !< kg C/ha, in each layer that holds this type
      real(wp) :: rate, microbe_rate, yield, nc, lost, dying, carbon, assimilated
      integer :: z

      rate = residues%decay_rate(kind)
      microbe_rate = general%microbe_decay_rate(kind)
      yield = general%microbe_yield(kind)
      nc = residues%microbe_nc(kind)
      !GCC$ ivdep
      do z = 1, size(decayed)
         lost = min(rate*decay%residue_pace(z), 1.0_wp)
         dying = min(microbe_rate*decay%microbe_pace(z), 1.0_wp)
         carbon = lost*residues%carbon(z, kind)
         assimilated = yield*carbon
         decayed(z) = decayed(z) + carbon
         residues%carbon(z, kind) = residues%carbon(z, kind) - carbon
         residues%nitrogen(z, kind) = residues%nitrogen(z, kind) - lost*residues%nitrogen(z, kind)
         residues%microbe_carbon(z, kind) = residues%microbe_carbon(z, kind) &
            + (assimilated - dying*residues%microbe_carbon(z, kind))
         residues%microbe_nitrogen(z, kind) = residues%microbe_nitrogen(z, kind) &
            + decay%leanness(z)*(nc*assimilated - dying*residues%microbe_nitrogen(z, kind))
      end do
   end subroutine update_pools

   pure subroutine update_layers(soil, n, decay, respired)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: n
      type(layer_decay), intent(in) :: decay
      real(wp), intent(in) :: respired  !< By the residues' microbes, kg C/ha
      real(wp) :: from_residues(room), immobilised(room), left
      integer(i8) :: overdrawn
      integer :: z

      associate (layers => soil%layers, matter => soil%matter, ledger => soil%nitrogen_ledger)
         overdrawn = 0
         do z = 1, n
            from_residues(z) = decay%released_nitrogen(z) - decay%microbe_nitrogen(z) - decay%humified_nitrogen(z)
            immobilised(z) = min(from_residues(z), 0.0_wp)
            layers%humus_carbon(z) = layers%humus_carbon(z) + (decay%humified_carbon(z) - decay%humus_carbon(z))
            layers%humus_nitrogen(z) = layers%humus_nitrogen(z) + (decay%humified_nitrogen(z) - decay%humus_nitrogen(z))
            layers%ammonium(z) = layers%ammonium(z) + (decay%humus_nitrogen(z) + from_residues(z))
            overdrawn = overdrawn + merge(1_i8, 0_i8, layers%ammonium(z) < 0)
         end do
         do z = 1, merge(n, 0, overdrawn > 0)
            if (layers%ammonium(z) >= 0) cycle
            left = layers%nitrate(z) + layers%ammonium(z)
            layers%nitrate(z) = max(0.0_wp, left)
            layers%ammonium(z) = 0
            if (left < 0) ledger%made_by_starved_microbes = ledger%made_by_starved_microbes - left
         end do
         matter%humus_mineralisation = total(decay%humus_nitrogen(:n))
         matter%residue_mineralisation = total(from_residues(:n))
         matter%humus_respiration = total(decay%humus_carbon(:n))
         matter%residue_respiration = respired
         matter%soil_respiration = matter%humus_respiration + respired
         matter%total_immobilisation = matter%total_immobilisation - total(immobilised(:n))
         matter%total_humus_mineralisation = matter%total_humus_mineralisation + matter%humus_mineralisation
         matter%total_residue_mineralisation = matter%total_residue_mineralisation + matter%residue_mineralisation
         matter%total_humus_respiration = matter%total_humus_respiration + matter%humus_respiration
         matter%total_residue_respiration = matter%total_residue_respiration + respired
         matter%total_soil_respiration = matter%total_soil_respiration + matter%soil_respiration
      end associate
   end subroutine update_layers

end module pycrop_decomposition
