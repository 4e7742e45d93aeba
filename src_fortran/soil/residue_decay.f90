!> A day's decay of residues into microbes, and of microbes into humus. The pools change at once; a layer that turns out
!> to lack nitrogen is put back, and decays again at a slower pace.
module pycrop_residue_decay
   use pycrop_blocks, only: padded
   use pycrop_constants, only: sp, wp
   use pycrop_residues, only: release_mulch, sum_mulch
   use pycrop_types, only: general_parameters, max_layers, max_organic_layers, residue_pools, residue_types, &
      soil_state, surface_types
   implicit none (type, external)
   private
   public :: residue_decay, decay_residues, slow_layer, microbe_gains, make_leaner, renew_mulch

   integer, parameter :: room = max_organic_layers
   !> The share of a pool that can go in a day. What is left tells what there was.
   real(wp), parameter :: most = 1 - 1e-6_wp

   type :: residue_decay
      real(wp), dimension(room) :: residue_pace, microbe_pace  !< Multipliers of the decay rates
      ! What the residues and microbes of a layer lose, kg/ha/d
      real(wp), dimension(room) :: lost_carbon, lost_nitrogen
      real(wp) :: humified_carbon(room)  !< The part of that carbon that is not respired
      ! By type, as they were in the morning: the mulch, and the microbes of the layer last slowed
      real(wp), dimension(surface_types) :: mulch_carbon, mulch_nitrogen
      real(wp), dimension(residue_types) :: microbe_carbon, microbe_nitrogen
      integer :: kinds(residue_types), kind_count  !< The residue types that are present
      integer :: last(residue_types)  !< The deepest layer in which each of those decays
   end type residue_decay

contains

   pure subroutine decay_residues(residues, general, n, pace, decay)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: n
      real(sp), intent(in) :: pace(max_layers)  !< 0 below layer `n`
      type(residue_decay), intent(out) :: decay
      integer :: z, kind, left
      integer, parameter :: bits(residue_types) = [(2**kind, kind=1, residue_types)]

      do z = 1, padded(n)
         decay%residue_pace(z) = pace(z)
         decay%microbe_pace(z) = pace(z)
         call clear_fluxes(z, decay)
      end do
      decay%kind_count = 0
      left = sum(merge(bits, 0, residues%deepest > 0))  ! A bit for each type that is present
      do while (left /= 0)
         kind = trailz(left)
         left = ibclr(left, kind)
         decay%kind_count = decay%kind_count + 1
         decay%kinds(decay%kind_count) = kind
         decay%last(kind) = padded(2*min(n, residues%deepest(kind)))/2  ! Half a block fills a vector of doubles
         if (kind <= surface_types) then
            decay%last(kind) = 1  ! What loosening has spread below the surface does not decay
            decay%mulch_carbon(kind) = residues%carbon(1, kind)
            decay%mulch_nitrogen(kind) = residues%nitrogen(1, kind)
         end if
         call decay_pools(residues, general, kind, 1, decay%last(kind), decay)
      end do
   end subroutine decay_residues

   pure subroutine clear_fluxes(z, decay)
      integer, intent(in) :: z
      type(residue_decay), intent(inout) :: decay

      decay%lost_carbon(z) = 0
      decay%lost_nitrogen(z) = 0
      decay%humified_carbon(z) = 0
   end subroutine clear_fluxes

   pure subroutine decay_pools(residues, general, kind, top, bottom, decay)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, value :: kind, top, bottom
      type(residue_decay), intent(inout) :: decay
      real(wp) :: lost, dying, carbon, nitrogen, assimilated, dead, carbon_gain, nitrogen_gain
      integer :: z

      associate (rate => (residues%decay_rate(kind)), microbe_rate => (general%microbe_decay_rate(kind)), &
         yield => (general%microbe_yield(kind)), nc => (residues%microbe_nc(kind)), &
         humified => (residues%humified_share(kind)))
         !GCC$ ivdep
         do z = top, bottom
            lost = min(rate*decay%residue_pace(z), most)
            carbon = lost*residues%carbon(z, kind)
            residues%carbon(z, kind) = residues%carbon(z, kind) - carbon
            nitrogen = lost*residues%nitrogen(z, kind)
            residues%nitrogen(z, kind) = residues%nitrogen(z, kind) - nitrogen

            dying = min(microbe_rate*decay%microbe_pace(z), most)
            assimilated = yield*carbon
            dead = dying*residues%microbe_carbon(z, kind)
            carbon_gain = assimilated - dead
            residues%microbe_carbon(z, kind) = residues%microbe_carbon(z, kind) + carbon_gain
            nitrogen_gain = nc*assimilated - dying*residues%microbe_nitrogen(z, kind)
            residues%microbe_nitrogen(z, kind) = residues%microbe_nitrogen(z, kind) + nitrogen_gain

            decay%lost_carbon(z) = decay%lost_carbon(z) + (carbon - carbon_gain)
            decay%lost_nitrogen(z) = decay%lost_nitrogen(z) + (nitrogen - nitrogen_gain)
            decay%humified_carbon(z) = decay%humified_carbon(z) + humified*dead
         end do
      end associate
   end subroutine decay_pools

   !> The inverse of `decay_pools`, for one layer.
   pure subroutine restore_pools(residues, general, kind, z, decay)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: kind, z
      type(residue_decay), intent(in) :: decay
      real(wp) :: lost, dying, assimilated

      lost = min(residues%decay_rate(kind)*decay%residue_pace(z), most)
      dying = min(general%microbe_decay_rate(kind)*decay%microbe_pace(z), most)
      residues%carbon(z, kind) = residues%carbon(z, kind)/(1 - lost)
      residues%nitrogen(z, kind) = residues%nitrogen(z, kind)/(1 - lost)
      assimilated = general%microbe_yield(kind)*(lost*residues%carbon(z, kind))
      residues%microbe_carbon(z, kind) = (residues%microbe_carbon(z, kind) - assimilated)/(1 - dying)
      residues%microbe_nitrogen(z, kind) = &
         (residues%microbe_nitrogen(z, kind) - residues%microbe_nc(kind)*assimilated)/(1 - dying)
   end subroutine restore_pools

   !> Does a layer's day again, with the pace of its residues and of its microbes multiplied by these factors.
   pure subroutine slow_layer(residues, general, z, residue_factor, microbe_factor, decay)
      type(residue_pools), intent(inout) :: residues
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: z
      real(wp), intent(in) :: residue_factor, microbe_factor
      type(residue_decay), intent(inout) :: decay
      integer :: rank, kind

      do rank = 1, decay%kind_count
         kind = decay%kinds(rank)
         if (z <= decay%last(kind)) call restore_pools(residues, general, kind, z, decay)
         decay%microbe_carbon(kind) = residues%microbe_carbon(z, kind)
         decay%microbe_nitrogen(kind) = residues%microbe_nitrogen(z, kind)
      end do
      decay%residue_pace(z) = residue_factor*decay%residue_pace(z)
      decay%microbe_pace(z) = microbe_factor*decay%microbe_pace(z)
      call clear_fluxes(z, decay)
      do rank = 1, decay%kind_count
         kind = decay%kinds(rank)
         if (z <= decay%last(kind)) call decay_pools(residues, general, kind, z, z, decay)
      end do
   end subroutine slow_layer

   !> What the microbes of the layer last slowed have gained today, kg/ha.
   pure subroutine microbe_gains(residues, z, decay, carbon, nitrogen)
      type(residue_pools), intent(in) :: residues
      integer, intent(in) :: z
      type(residue_decay), intent(in) :: decay
      real(wp), intent(out) :: carbon, nitrogen
      integer :: rank, kind

      carbon = 0
      nitrogen = 0
      do rank = 1, decay%kind_count
         kind = decay%kinds(rank)
         carbon = carbon + (residues%microbe_carbon(z, kind) - decay%microbe_carbon(kind))
         nitrogen = nitrogen + (residues%microbe_nitrogen(z, kind) - decay%microbe_nitrogen(kind))
      end do
   end subroutine microbe_gains

   !> The microbes of the layer last slowed keep only a share of today's gain of N.
   pure subroutine make_leaner(residues, z, share, decay)
      type(residue_pools), intent(inout) :: residues
      integer, intent(in) :: z
      real(wp), intent(in) :: share
      type(residue_decay), intent(inout) :: decay
      real(wp) :: spared
      integer :: rank, kind

      do rank = 1, decay%kind_count
         kind = decay%kinds(rank)
         spared = (1 - share)*(residues%microbe_nitrogen(z, kind) - decay%microbe_nitrogen(kind))
         residues%microbe_nitrogen(z, kind) = residues%microbe_nitrogen(z, kind) - spared
         decay%lost_nitrogen(z) = decay%lost_nitrogen(z) + spared
      end do
   end subroutine make_leaner

   !> The waiting mulch replaces what has decayed.
   pure subroutine renew_mulch(soil, decay)
      type(soil_state), intent(inout) :: soil
      type(residue_decay), intent(in) :: decay
      integer :: rank, kind

      associate (matter => soil%matter, residues => soil%residues)
         do rank = 1, decay%kind_count
            kind = decay%kinds(rank)
            if (kind > surface_types) exit
            call release_mulch(soil, kind, &
               min(matter%waiting_mulch_carbon(kind), decay%mulch_carbon(kind) - residues%carbon(1, kind)), &
               min(matter%waiting_mulch_nitrogen(kind), decay%mulch_nitrogen(kind) - residues%nitrogen(1, kind)))
         end do
      end associate
      call sum_mulch(soil)
   end subroutine renew_mulch

end module pycrop_residue_decay
