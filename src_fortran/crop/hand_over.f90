!> What a crop takes over from the season before.
module pycrop_hand_over
   use pycrop_constants, only: coarse, root_carbon, sp, sunlit, wp
   use pycrop_root_turnover, only: history_slot
   use pycrop_types, only: cold_requirement_dormancy, development_state, dormancy_model_bidabe, &
      fault_dead_roots_forgotten, fault_stale_ears, harvest_state, link_continued, link_reset_year, plant_state, &
      root_state, shoot_state, soil_profile
   implicit none (type, external)
   private
   public :: crop_memory, memory_of, inherit_amounts, inherit_organs, inherit_dead_roots, inherit_in_part, &
      leak_from_last_season

   !> The crop as last season left it.
   type :: crop_memory
      type(shoot_state) :: shoots
      type(root_state) :: roots
      type(harvest_state) :: outcome
      type(development_state) :: development
      real(wp) :: frost_stubble, frost_stubble_nitrogen
      logical :: senescing, hands_on_pruned_nitrogen, roots_were_deposited
   end type crop_memory

contains

   pure function memory_of(plant) result(memory)
      type(plant_state), intent(in) :: plant
      type(crop_memory) :: memory

      memory = crop_memory(plant%shoots(max(sunlit, plant%whole)), plant%roots, plant%harvest, plant%development, &
         plant%forage%frost_stubble, plant%forage%frost_stubble_nitrogen, &
         plant%cohorts(sunlit)%dying, plant%crop%cold_requirement == cold_requirement_dormancy &
         .and. plant%crop%dormancy_model == dormancy_model_bidabe .and. plant%shoots(sunlit)%pruned_wood > 0, &
         plant%crop%daily_root_deposition)
   end function memory_of

   !> Last season's amounts replace the initial ones. Its leaf cohorts do not pass: they die with the first new one.
   pure subroutine inherit_amounts(plant, last)
      type(plant_state), intent(inout) :: plant
      type(crop_memory), intent(in) :: last

      associate (initial => plant%initial, old => last%shoots)
         initial%initial_lai = old%leaf_area
         initial%initial_grain = old%grain
         initial%initial_reserve = old%temporary_reserve
         initial%initial_shoot_biomass = old%biomass
         initial%initial_shoot_nitrogen = merge(last%outcome%pruning_nitrogen, &
            old%nitrogen, last%hands_on_pruned_nitrogen)
         initial%initial_perennial_biomass = old%perennial_biomass
         initial%initial_perennial_nitrogen = old%perennial_nitrogen
         plant%constants%reserve_nitrogen = old%perennial_nitrogen
      end associate
   end subroutine inherit_amounts

   pure subroutine inherit_organs(plant, history, last, days)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      type(crop_memory), intent(in) :: last
      integer, intent(in) :: days  !< Of the new season

      associate (s => plant%shoots(sunlit), old => last%shoots, r => plant%roots)
         s%perennial_reserve = old%perennial_reserve
         s%perennial_reserve_nitrogen = old%perennial_reserve_nitrogen
         s%perennial_structural_nitrogen = old%perennial_structural_nitrogen
         if (old%green_leaf_biomass > 0 .or. .not. plant%crop%perennial_reserves .or. s%leaf_area <= 0) then
            call copy_organs(old, s)
            s%temporary_reserve = old%temporary_reserve
            s%reserve_nitrogen = old%reserve_nitrogen
            s%leaf_nitrogen = old%leaf_nitrogen
            s%stem_nitrogen = old%stem_nitrogen
            if (plant%crop%perennial_reserves) s%structural_nitrogen = s%nitrogen - s%reserve_nitrogen
            plant%forage%frost_stubble = last%frost_stubble
         end if
         plant%forage%frost_stubble_nitrogen = last%frost_stubble_nitrogen
         r%root_depth = last%roots%root_depth
         r%free_depth = r%root_depth
         r%deepest_root_depth = last%roots%deepest_root_depth
         r%root_biomass = last%roots%root_biomass
         r%root_carbon = merge(root_carbon*r%root_biomass, 0.0_wp, plant%crop%daily_root_deposition)
         r%root_nitrogen = last%roots%root_nitrogen
         r%life_sum = last%roots%life_sum
         r%ageing = last%roots%ageing
         r%nodule_clock = last%roots%nodule_clock
         r%nodule_phase = last%roots%nodule_phase
         r%nodules = last%roots%nodules
         r%peak_nodules = last%roots%peak_nodules
      end associate
      plant%root_layers%uptake = 0
      call keep_living_cohorts(plant, history, last%roots, days)
   end subroutine inherit_organs

   !> Dead roots that wait for the crop's end. STICS forgets them between two USMs.
   pure subroutine inherit_dead_roots(plant, last, forgotten)
      type(plant_state), intent(inout) :: plant
      type(crop_memory), intent(in) :: last
      logical, intent(in) :: forgotten

      if (last%roots_were_deposited .or. last%roots%dead_root_biomass <= 0) return
      plant%fault_met(fault_dead_roots_forgotten) = forgotten
      if (forgotten .or. plant%crop%daily_root_deposition) return
      plant%roots%dead_root_biomass = last%roots%dead_root_biomass
   end subroutine inherit_dead_roots

   pure subroutine copy_organs(old, new)
      type(shoot_state), intent(in) :: old
      type(shoot_state), intent(inout) :: new

      new%leaf_biomass = old%leaf_biomass
      new%green_leaf_biomass = old%green_leaf_biomass
      new%yellow_leaf_biomass = old%leaf_biomass - old%green_leaf_biomass
      new%stem_biomass = old%stem_biomass
   end subroutine copy_organs

   !> Moves the living root cohorts to the start of the history. If they would not fit, the oldest become one.
   pure subroutine keep_living_cohorts(plant, history, old, days)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      type(root_state), intent(in) :: old
      integer, intent(in) :: days
      integer :: dropped, class, cohort

      associate (r => plant%roots, elapsed => plant%root_layers%elapsed, newest => old%newest)
         dropped = max(minval(old%last_dead(old%first_class:)), newest - (size(history, 2) - days))
         if (.not. plant%crop%true_root_density .or. dropped >= newest) then
            elapsed(0) = 0
            return
         end if
         r%carried = newest - dropped
         do class = max(r%first_class, old%first_class), coarse
            do cohort = old%last_dead(class) + 1, dropped
               history(:, dropped + 1, history_slot(class)) = history(:, dropped + 1, history_slot(class)) &
                  + history(:, cohort, history_slot(class))
            end do
            r%last_dead(class) = max(0, old%last_dead(class) - dropped)
         end do
         do cohort = 1, r%carried
            history(:, cohort, :) = history(:, dropped + cohort, :)
         end do
         elapsed(:r%carried) = elapsed(dropped:newest) - elapsed(dropped)
      end associate
   end subroutine keep_living_cohorts

   !> In a multi-year USM that is meant to start afresh, STICS still hands on part of an established crop.
   pure subroutine inherit_in_part(plant, last, profile)
      type(plant_state), intent(inout) :: plant
      type(crop_memory), intent(in) :: last
      type(soil_profile), intent(in) :: profile

      associate (initial => plant%initial, old => last%shoots)
         if (last%roots%root_depth <= 0) return
         initial%initial_lai = old%previous_leaf_area
         initial%initial_biomass = old%previous_biomass
         initial%initial_shoot_biomass = old%previous_biomass
         initial%initial_reserve = old%temporary_reserve
         initial%initial_root_depth = last%roots%root_depth
         initial%initial_root_density(:profile%horizons) = last%roots%last_densities(:profile%horizons)
      end associate
   end subroutine inherit_in_part

   !> Values that STICS does not reset between seasons.
   pure subroutine leak_from_last_season(plant, last, link, established)
      type(plant_state), intent(inout) :: plant
      type(crop_memory), intent(in) :: last
      integer, intent(in) :: link
      logical, intent(in) :: established

      associate (s => plant%shoots(sunlit), old => last%shoots, r => plant%roots)
         s%total_nitrogen_acquired = old%total_nitrogen_acquired
         r%life_sum = last%roots%life_sum
         r%ageing = last%roots%ageing
         if (link == link_continued) return
         r%deepest_root_depth = last%roots%deepest_root_depth  ! So the first roots draw on last year's offer of N
         s%ear_area = old%ear_area
         if (s%ear_area > 0) plant%fault_met(fault_stale_ears) = .true.
         s%temporary_reserve = old%temporary_reserve
         s%remobilised_biomass = old%remobilised_biomass
         s%nitrogen_free_growth = old%nitrogen_free_growth
         s%fresh_harvest = old%fresh_harvest
         s%nitrogen_content = old%nitrogen_content
         plant%harvest%tuber_biomass = last%outcome%tuber_biomass
         r%dead_root_biomass = last%roots%dead_root_biomass
         r%dead_root_carbon = last%roots%dead_root_carbon
         r%dead_root_nitrogen = last%roots%dead_root_nitrogen
         if (.not. established) then
            s%drawn_reserve = old%drawn_reserve
            plant%development%moist_temperature = last%development%moist_temperature
         else if (link == link_reset_year) then
            call copy_organs(old, s)
            s%fallen_leaves_since_cut = old%fallen_leaves_since_cut
            plant%cohorts(sunlit)%dying = last%senescing
         end if
      end associate
   end subroutine leak_from_last_season

end module pycrop_hand_over
