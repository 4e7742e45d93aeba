!> Decay of humus, and of residues through their microbes, which slow down, grow leaner and prime the humus when
!> mineral nitrogen runs out.
module pycrop_decomposition
   use pycrop_constants, only: wp
   use pycrop_maths, only: ramp, ratio
   use pycrop_residues, only: release_mulch, sum_mulch
   use pycrop_types, only: general_parameters, max_organic_layers, residue_pools, residue_types, soil_layers, &
      soil_matter, soil_state, surface_types
   use pycrop_vectors, only: exponentiate, total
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
      integer :: n

      n = min(nint(soil%parameters%humus_depth), soil%profile%depth)
      associate (matter => soil%matter, layers => soil%layers, depth => soil%profile%depth)
         call respond_to_climate(soil%layers, general, n, humus_pace, decay%residue_pace)
         call count_normalised_days(matter, humus_pace(:n), decay%residue_pace(:n))
         decay%microbe_pace(:n) = decay%residue_pace(:n)
         decay%leanness(:n) = 1
         decay%humus_carbon(:n) = matter%humus_rate*humus_pace(:n)*layers%humus_carbon(:n)
         decay%humus_nitrogen(:n) = matter%humus_rate*humus_pace(:n)*layers%humus_nitrogen(:n)
         decay%available(:n) = layers%nitrate(:n) + layers%ammonium(:n)
         if (general%limited_nitrogen_access) decay%available(:n) = decay%available(:n) &
            *(general%nitrogen_access_slope*sum(soil%residues%carbon(:n, :), dim=2) + general%min_nitrogen_access)
         decay%available(:n) = decay%available(:n) - kept_nitrogen + decay%humus_nitrogen(:n)
         humus_nc = merge(1/matter%humus_cn_ratio, general%new_humus_nc, general%evolving_humus_cn)

         call sum_fluxes(soil%residues, general, humus_nc, n, decay)
         if (count(decay%lack(:n) > 0) > 0) call starve(soil, general, humus_nc, n, decay)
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
      real(wp) :: moisture(room), humus_brake, residue_brake, common
      integer :: z

      moisture(:n) = ramp(layers%water(:n)/layers%capacity(:n), general%min_mineralisation_moisture, &
         general%best_mineralisation_moisture)
      do z = 1, merge(n, 0, count(layers%water(:n) > layers%capacity(:n)) > 0)
         if (layers%water(z) > layers%capacity(z)) moisture(z) = 1 - (1 - general%saturated_mineralisation) &
            *ratio(layers%water(z) + layers%macropore_water(z) - layers%capacity(z), layers%pore_space(z) - layers%capacity(z))
      end do
      humus_pace(:n) = general%humus_temperature_slope*(general%humus_reference_temperature - layers%temperature(:n))
      residue_pace(:n) = general%residue_temperature_slope*(general%residue_reference_temperature - layers%temperature(:n))
      call exponentiate(humus_pace(:n))
      call exponentiate(residue_pace(:n))
      do z = 1, n  ! One division serves both curves
         humus_brake = 1 + (general%humus_temperature_plateau - 1)*humus_pace(z)
         residue_brake = 1 + (general%residue_temperature_plateau - 1)*residue_pace(z)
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

   !> The day's fluxes at the layers' present pace, without changing the pools.
   pure subroutine sum_fluxes(residues, general, humus_nc, n, decay)
      type(residue_pools), intent(in) :: residues
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: humus_nc
      integer, intent(in) :: n
      type(layer_decay), intent(inout) :: decay
      real(wp) :: lost, dying, assimilated, dead
      integer :: kind, z

      decay%released_nitrogen(:n) = 0
      decay%microbe_nitrogen(:n) = 0
      decay%microbe_carbon(:n) = 0
      decay%humified_carbon(:n) = 0
      do kind = 1, residue_types
         do z = 1, min(n, residues%deepest(kind))
            lost = min(residues%decay_rate(kind)*decay%residue_pace(z), 1.0_wp)
            dying = min(general%microbe_decay_rate(kind)*decay%microbe_pace(z), 1.0_wp)
            assimilated = general%microbe_yield(kind)*lost*residues%carbon(z, kind)
            dead = dying*residues%microbe_carbon(z, kind)
            decay%released_nitrogen(z) = decay%released_nitrogen(z) + lost*residues%nitrogen(z, kind)
            decay%microbe_carbon(z) = decay%microbe_carbon(z) + (assimilated - dead)
            decay%microbe_nitrogen(z) = decay%microbe_nitrogen(z) &
               + (residues%microbe_nc(kind)*assimilated - dying*residues%microbe_nitrogen(z, kind))
            decay%humified_carbon(z) = decay%humified_carbon(z) + residues%humified_share(kind)*dead
         end do
      end do
      decay%humified_nitrogen(:n) = humus_nc*decay%humified_carbon(:n)
      decay%lack(:n) = decay%microbe_nitrogen(:n) + decay%humified_nitrogen(:n) - decay%available(:n) &
         - decay%released_nitrogen(:n)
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
            call economise(general, decay%microbe_carbon(z), decay%microbe_nitrogen(z), decay%lack(z), decay%leanness(z), kept)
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
      real(wp) :: decayed(room), lost, dying, assimilated, carbon, nitrogen
      integer :: kind, z

      decayed(:n) = -decay%microbe_carbon(:n) - decay%humified_carbon(:n)
      associate (residues => soil%residues, matter => soil%matter)
         do kind = 1, residue_types
            if (residues%deepest(kind) == 0) cycle
            carbon = residues%carbon(1, kind)
            nitrogen = residues%nitrogen(1, kind)
            do z = 1, min(n, residues%deepest(kind))
               lost = min(residues%decay_rate(kind)*decay%residue_pace(z), 1.0_wp)
               dying = min(general%microbe_decay_rate(kind)*decay%microbe_pace(z), 1.0_wp)
               assimilated = general%microbe_yield(kind)*lost*residues%carbon(z, kind)
               decayed(z) = decayed(z) + lost*residues%carbon(z, kind)
               residues%carbon(z, kind) = residues%carbon(z, kind) - lost*residues%carbon(z, kind)
               residues%nitrogen(z, kind) = residues%nitrogen(z, kind) - lost*residues%nitrogen(z, kind)
               residues%microbe_carbon(z, kind) = residues%microbe_carbon(z, kind) &
                  + (assimilated - dying*residues%microbe_carbon(z, kind))
               residues%microbe_nitrogen(z, kind) = residues%microbe_nitrogen(z, kind) &
                  + decay%leanness(z)*(residues%microbe_nc(kind)*assimilated - dying*residues%microbe_nitrogen(z, kind))
            end do
            if (kind > surface_types) cycle
            ! The waiting mulch replaces what has decayed.
            call release_mulch(soil, kind, min(matter%waiting_mulch_carbon(kind), carbon - residues%carbon(1, kind)), &
               min(matter%waiting_mulch_nitrogen(kind), nitrogen - residues%nitrogen(1, kind)))
         end do
      end associate
      respired = total(decayed(:n))
   end subroutine update_residues

   pure subroutine update_layers(soil, n, decay, respired)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: n
      type(layer_decay), intent(in) :: decay
      real(wp), intent(in) :: respired  !< By the residues' microbes, kg C/ha
      real(wp) :: from_residues(room), left
      integer :: z

      associate (layers => soil%layers, matter => soil%matter, ledger => soil%nitrogen_ledger)
         from_residues(:n) = decay%released_nitrogen(:n) - decay%microbe_nitrogen(:n) - decay%humified_nitrogen(:n)
         layers%humus_carbon(:n) = layers%humus_carbon(:n) + (decay%humified_carbon(:n) - decay%humus_carbon(:n))
         layers%humus_nitrogen(:n) = layers%humus_nitrogen(:n) + (decay%humified_nitrogen(:n) - decay%humus_nitrogen(:n))
         layers%ammonium(:n) = layers%ammonium(:n) + (decay%humus_nitrogen(:n) + from_residues(:n))
         do z = 1, merge(n, 0, count(layers%ammonium(:n) < 0) > 0)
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
         from_residues(:n) = min(from_residues(:n), 0.0_wp)
         matter%total_immobilisation = matter%total_immobilisation - total(from_residues(:n))
         matter%total_humus_mineralisation = matter%total_humus_mineralisation + matter%humus_mineralisation
         matter%total_residue_mineralisation = matter%total_residue_mineralisation + matter%residue_mineralisation
         matter%total_humus_respiration = matter%total_humus_respiration + matter%humus_respiration
         matter%total_residue_respiration = matter%total_residue_respiration + respired
         matter%total_soil_respiration = matter%total_soil_respiration + matter%soil_respiration
      end associate
   end subroutine update_layers

end module pycrop_decomposition
