!> Each day's new root length is a cohort, which dies whole. Lengths are in single precision, as in STICS, where a crop
!> whose roots have all died lives on the rounding residue.
module pycrop_root_turnover
   use pycrop_blocks, only: lane_sum, padded
   use pycrop_constants, only: coarse, fine, lanes, sp, wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_types, only: max_layers, plant_state
   implicit none (type, external)
   private
   public :: turn_over, history_slot

contains

   !> The plane of the history that holds a class; a crop with one class needs only the first.
   pure function history_slot(class)
      integer, intent(in) :: class
      integer :: history_slot

      history_slot = 3 - class
   end function history_slot

   !> Adds today's cohort and removes those that have lived their span.
   pure subroutine turn_over(plant, history, day, top, last, added)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      integer, intent(in) :: day
      integer, intent(in) :: top, last  !< The layers in which roots grow and die
      real(sp), intent(inout) :: added(max_layers)  !< It leaves as the coarse roots' part
      real(sp) :: fine_added(max_layers)
      integer :: z

      associate (length => plant%root_layers%length, fine_share => plant%crop%fine_root_share)
         if (plant%roots%first_class == fine) then
            ! A layer short of fine roots makes no others
            do z = top, top - 1 + padded(last - top + 1)
               fine_added(z) = added(z)*merge(1.0_sp, real(fine_share, sp), &
                  length(z, fine) < real(fine_share - 1e-6_wp, sp)*(length(z, fine) + length(z, coarse)))
               added(z) = added(z) - fine_added(z)
            end do
            call turn_class_over(plant, fine, history(:, :, history_slot(fine)), day, top, last, fine_added)
         end if
      end associate
      call turn_class_over(plant, coarse, history(:, :, history_slot(coarse)), day, top, last, added)
   end subroutine turn_over

   pure subroutine turn_class_over(plant, class, history, day, top, last, born)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: class, day
      real(sp), intent(inout), contiguous :: history(:, :)  !< Root length by layer and cohort
      integer, intent(in) :: top, last  !< The layers in which roots grow and die
      real(sp), intent(in) :: born(max_layers)
      real(sp) :: all_born(lanes), all_dying(lanes)
      integer :: cohort, oldest, above, z

      associate (r => plant%roots, length => plant%root_layers%length, dying => plant%root_layers%dying)
         history(top:last, r%carried + day) = born(top:last)
         oldest = r%last_dead(class) + 1
         call find_dying_cohorts(plant, class, r%carried + day)
         dying(:layer_of(r%deepest_root_depth) + lanes, class) = 0
         do cohort = oldest, r%last_dead(class)
            dying(top:last, class) = dying(top:last, class) + history(top:last, cohort)
         end do
         if (plant%forage%dying_tiller_share > 0) dying(top:last, class) = dying(top:last, class) &
            + real(plant%forage%dying_tiller_share, sp)*length(top:last, class)
         all_born = 0
         all_dying = 0
         do above = top - 1, last - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               call apply_change(length(z, class), born(z), dying(z, class))
               all_born(z - above) = all_born(z - above) + born(z)
               all_dying(z - above) = all_dying(z - above) + dying(z, class)
            end do
         end do
         r%root_growth = r%root_growth + 100*lane_sum(all_born)/r%specific_length(class)
         r%dying_length(class) = lane_sum(all_dying)
         if (class == fine) r%dead_fine_root_length = r%dead_fine_root_length + r%dying_length(class)
         if (class == coarse) r%dead_coarse_root_length = r%dead_coarse_root_length + r%dying_length(class)
      end associate
   end subroutine turn_class_over

   elemental subroutine apply_change(length, born, dying)
      real(sp), intent(inout) :: length, dying
      real(sp), intent(in) :: born
      real(sp) :: grown, left

      grown = length + born
      left = grown - dying
      dying = merge(grown, dying, left < 1e-10_sp)
      length = merge(0.0_sp, left, left < 1e-10_sp)
   end subroutine apply_change

   !> Moves the pointer to the youngest cohort that has lived its span. After a cut it moves back, as in STICS.
   pure subroutine find_dying_cohorts(plant, class, today)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: class, today
      real(wp) :: lifespan, limit

      associate (r => plant%roots, f => plant%forage, elapsed => plant%root_layers%elapsed, &
         last => plant%roots%last_dead(class))
         lifespan = r%lifespan(class)
         if (f%just_cut .and. .not. plant%crop%roots_survive_cuts) then
            lifespan = lifespan*(1 - exp(-plant%crop%root_cut_tolerance*ratio(f%table(f%cut_number)%biomass, &
               plant%shoots(plant%whole)%biomass)))
         end if
         if (r%life_sum > lifespan) r%ageing(class) = .true.
         limit = elapsed(today - 1) - lifespan + 1e-9_wp
         if (.not. r%ageing(class) .or. today == 1 .or. elapsed(0) > limit) return
         last = max(1, min(last, today - 1))
         do while (elapsed(last - 1) > limit)
            last = last - 1
         end do
         do while (last < today - 1 .and. elapsed(last) <= limit)
            last = last + 1
         end do
      end associate
   end subroutine find_dying_cohorts

end module pycrop_root_turnover
