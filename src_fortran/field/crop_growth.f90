!> The crops' part of the morning: development, leaves, biomass, yield and roots, all on yesterday's soil and
!> stresses.
module pycrop_crop_growth
   use pycrop_constants, only: root_carbon, root_residue, shoot_carbon, sp, wp
   use pycrop_decisions, only: decide_harvest
   use pycrop_development, only: develop
   use pycrop_frost, only: freeze_flowers
   use pycrop_fruits, only: grow_fruits
   use pycrop_grain, only: fill_grain
   use pycrop_growth, only: grow_shoots
   use pycrop_intercrop, only: plant_at, shade_understorey, share_density_and_harvest
   use pycrop_leaf_growth, only: grow_leaves
   use pycrop_partitioning, only: partition
   use pycrop_plant, only: gather_parts, part_count
   use pycrop_quality, only: follow_quality
   use pycrop_residues, only: bury_roots, lay_residue, set_decay
   use pycrop_root_density, only: grow_true_roots
   use pycrop_root_front, only: advance_root_front, root_stop_day
   use pycrop_root_profile, only: shape_standard_roots
   use pycrop_senescence, only: senesce, share_dying_cohort
   use pycrop_trimming, only: trim_canopy
   use pycrop_types, only: event_thinning, field_state, germination, plant_state
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: develop_crops, grow_crops, grow_roots_and_partition, receive_litter

contains

   pure subroutine develop_crops(field, forced_lai)
      type(field_state), intent(inout) :: field
      real(wp), intent(in) :: forced_lai(2)  !< Of each plant today; negative if it is simulated
      real(wp) :: crusted_depth
      integer :: rank, part

      crusted_depth = field%soil%water%dry_layer
      if (crusted_depth < field%soil%parameters%crusting_dry_depth) crusted_depth = 0
      do rank = 1, field%plant_count
         associate (plant => field%plants(plant_at(field, rank)), now => field%now)
            now%forced_lai = forced_lai(plant_at(field, rank))
            call develop(plant, field%soil%layers, crusted_depth, now)
            if (rank == 1 .and. .not. now%compatible) call decide_harvest(field)
            if (now%intercrop) call share_density_and_harvest(field, rank)
            if (.not. now%intercrop) plant%canopy%equivalent_density = plant%canopy%plant_density
            do part = 1, part_count(plant)
               if (plant%ground_share(part) <= 0) cycle
               call grow_leaves(plant, part, now)
               call trim_canopy(plant, part, now)
            end do
            call gather_parts(plant)
         end associate
      end do
      if (field%now%compatible .and. field%now%intercrop) then  ! STICS has one index for both plants
         field%plants(field%dominant)%canopy%leaf_stress_index = &
            field%plants(plant_at(field, 2))%canopy%leaf_stress_index
      end if
   end subroutine develop_crops

   pure subroutine grow_crops(field)
      type(field_state), intent(inout) :: field
      real(wp) :: radiation, understorey_height
      integer :: rank, part

      radiation = field%now%weather%radiation
      understorey_height = 0
      if (field%now%intercrop) understorey_height = maxval(field%plants(plant_at(field, 2))%shoots(:2)%height)
      do rank = 1, field%plant_count
         if (rank == 2) then  ! Both parts of the understorey get the light that passes between the rows, as in STICS
            call shade_understorey(field)
            radiation = radiation*field%plants(field%dominant)%canopy%sunlit_transmission
            understorey_height = 0
         end if
         associate (plant => field%plants(plant_at(field, rank)), now => field%now)
            do part = 1, part_count(plant)
               call grow_shoots(plant, part, now, radiation, understorey_height)
               call senesce(plant, part, now)
               if (now%compatible .and. now%intercrop) call share_dying_cohort(plant, part)
               call freeze_flowers(plant, now)
               if (plant%crop%indeterminate) then
                  call grow_fruits(plant, part, now, thinning_today(field, plant_at(field, rank)))
               else
                  call fill_grain(plant, part, now)
               end if
               call follow_quality(plant, part, now)
               call gather_parts(plant)
               call advance_root_front(plant, field%soil%layers, field%soil%parameters%root_obstacle_depth, now)
            end do
         end associate
         call receive_litter(field, plant_at(field, rank))
      end do
   end subroutine grow_crops

   pure function thinning_today(field, index) result(inflorescences)
      type(field_state), intent(in) :: field
      integer, intent(in) :: index
      real(wp) :: inflorescences

      associate (due => field%schedule%due(:field%schedule%due_count))
         inflorescences = sum(due%amount, mask=due%kind == event_thinning .and. due%plant == index)
      end associate
   end function thinning_today

   pure subroutine grow_roots_and_partition(field, history, means_wanted)
      type(field_state), intent(inout) :: field
      real(sp), intent(inout), contiguous :: history(:, :, :, :)
      logical, intent(in) :: means_wanted
      logical :: stopped
      integer :: rank, part, index

      ! STICS has one stop day for both plants: that of the last whose front moved.
      stopped = root_stop_day(field%plants(plant_at(field, field%plant_count))) > 0
      do rank = 1, field%plant_count
         index = plant_at(field, rank)
         associate (plant => field%plants(index), now => field%now, layers => field%soil%layers)
            if (.not. now%compatible) stopped = root_stop_day(plant) > 0
            if (now%compatible) index = rank  ! STICS does not exchange the root cohorts with the plants
            do part = 1, part_count(plant)
               if (plant%development%on(germination) > 0) then
                  if (plant%crop%true_root_density) then
                     ! Each part starts the roots afresh on the day of germination, so they are laid down once.
                     if (part == 1 .or. now%day /= plant%development%on(germination)) then
                        call grow_true_roots(plant, history(:, :, :, index), layers, now, stopped, means_wanted)
                     end if
                  else
                     call shape_standard_roots(plant, layers, field%soil%profile%depth, now%general)
                  end if
               end if
               call partition(plant, part, now)
               call gather_parts(plant)
            end do
            if (now%day == 1) call give_first_roots_nitrogen(plant)
         end associate
      end do
   end subroutine grow_roots_and_partition

   pure subroutine give_first_roots_nitrogen(plant)
      type(plant_state), intent(inout) :: plant

      associate (r => plant%roots)
         if (.not. (plant%development%established .and. plant%crop%daily_root_deposition) .or. r%root_nitrogen > 0) then
            return
         end if
         r%root_nitrogen = root_carbon*r%root_biomass/plant%crop%root_cn
         plant%ledger%planted = plant%ledger%planted + r%root_nitrogen
      end associate
   end subroutine give_first_roots_nitrogen

   !> The soil takes what a crop has dropped.
   pure subroutine receive_litter(field, index)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: index
      real(wp) :: carbon
      integer :: k

      associate (litter => field%plants(index)%litter, soil => field%soil, general => field%now%general, &
         c_ledger => field%soil%carbon_ledger, n_ledger => field%soil%nitrogen_ledger, &
         n => field%plants(index)%litter%root_layers)
         do k = 1, litter%deposits
            carbon = shoot_carbon*max(0.0_wp, litter%deposit(k)%biomass)
            call lay_residue(soil, general, litter%deposit(k)%residue_type, carbon, &
               litter%deposit(k)%cn_ratio, shoot_carbon)
            c_ledger%shoot_residues = c_ledger%shoot_residues + carbon
            n_ledger%shoot_residues = n_ledger%shoot_residues + carbon/litter%deposit(k)%cn_ratio
         end do
         litter%deposits = 0
         if (litter%resets_tillage_range) then
            soil%matter%tilled_top = 1
            soil%matter%tilled_bottom = 1
            litter%resets_tillage_range = .false.
         end if
         if (.not. litter%sets_root_decay) return
         call set_decay(soil%residues, general, root_residue, litter%root_nc)
         litter%sets_root_decay = .false.
         if (n == 0) return
         call bury_roots(soil, litter%root_carbon(:n), litter%root_nitrogen(:n))
         c_ledger%dead_roots = c_ledger%dead_roots + total(litter%root_carbon(:n))
         n_ledger%dead_roots = n_ledger%dead_roots + (total(litter%root_nitrogen(:n)) - litter%made_nitrogen)
         n_ledger%made_in_dead_roots = n_ledger%made_in_dead_roots + litter%made_nitrogen
         litter%made_nitrogen = 0
         n = 0
      end associate
   end subroutine receive_litter

end module pycrop_crop_growth
