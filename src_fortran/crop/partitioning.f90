!> Sharing the shoots among leaves, stems, envelopes and reserve. The organs feed back on the leaf area and on
!> senescence.
module pycrop_partitioning
   use pycrop_constants, only: wp
   use pycrop_plant, only: canopy_height, season_day
   use pycrop_senescence, only: record_cohort
   use pycrop_trimming, only: prune
   use pycrop_types, only: conditions, drying, emergence, filling, harvest, plant_state, shoot_state
   implicit none (type, external)
   private
   public :: partition

contains

   pure subroutine partition(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: leaf_growth

      associate (s => plant%shoots(part), crop => plant%crop, on => plant%development%on, day => now%day)
         plant%cohorts(part)%growth(day) = s%growth
         if (crop%uses_ground_cover .or. on(emergence) == 0) return
         if (on(harvest) > 0 .and. day >= on(harvest)) then
            if (.not. (crop%perennial .or. plant%management%picked)) then
               s%temporary_reserve = 0
               return
            end if
            if (.not. plant%management%repeated_picking) s%attached_grain = 0
         end if
         s%vegetative_biomass = s%biomass - s%attached_grain/100
         s%leaf_turgor = (s%leaf_turgor + plant%canopy%leaf_stress_index)/2
         s%specific_leaf_area = max(crop%min_specific_leaf_area, s%leaf_turgor*crop%max_specific_leaf_area)
         if (crop%perennial_reserves) then
            call add_increments(plant, part, now, leaf_growth)
         else
            call share_leaves(plant, part, now)
            call share_rest(plant, part, now)
            leaf_growth = 100*s%leaf_growth/crop%max_specific_leaf_area
         end if
         s%ear_area = 0
         if (on(filling) > 0 .and. on(drying) == 0) s%ear_area = crop%envelope_specific_area*s%envelope_biomass/100
         if (plant%management%pruned .and. day == season_day(now, plant%management%pruning_day)) call prune(plant, part)
         if (s%biomass <= 0) call clear_organs(s)
         call record_cohort(plant, part, day, leaf_growth)
      end associate
   end subroutine partition

   pure subroutine clear_organs(shoots)
      type(shoot_state), intent(inout) :: shoots

      shoots%leaf_biomass = 0
      shoots%green_leaf_biomass = 0
      shoots%yellow_leaf_biomass = 0
      shoots%stem_biomass = 0
      shoots%vegetative_biomass = 0
      shoots%envelope_biomass = 0
      shoots%unassigned_biomass = 0
   end subroutine clear_organs

   !> Leaf mass follows from leaf area. A dicotyledon too light for its leaves and their stems loses area instead.
   pure subroutine share_leaves(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: area, before

      associate (s => plant%shoots(part), crop => plant%crop, stems => plant%canopy%current_stem_leaf_ratio, &
         green => plant%shoots(part)%green_leaf_biomass, yellow => plant%shoots(part)%yellow_leaf_biomass)
         before = s%leaf_biomass
         area = s%leaf_area - merge(s%leaf_death, 0.0_wp, crop%leaf_cohorts)
         green = min(s%vegetative_biomass, 100*area/crop%max_specific_leaf_area)
         if (s%vegetative_biomass < green + yellow) green = s%vegetative_biomass - yellow
         if (crop%dicotyledon .and. (1 + stems)*(green + yellow) > s%vegetative_biomass) then
            green = s%vegetative_biomass/(1 + stems) - yellow
            if (green > 0) s%specific_leaf_area = 100*area/green
            if (s%specific_leaf_area < crop%min_specific_leaf_area) then
               s%specific_leaf_area = crop%min_specific_leaf_area
               green = 100*area/crop%min_specific_leaf_area
            else if (s%specific_leaf_area > crop%max_specific_leaf_area .and. now%forced_lai < 0) then
               s%specific_leaf_area = crop%max_specific_leaf_area
               s%leaf_area = crop%max_specific_leaf_area*green/100
               s%leaf_growth = s%leaf_area - s%previous_leaf_area + s%leaf_death
               if (s%leaf_growth < 0) s%leaf_death = s%previous_leaf_area - s%leaf_area
               s%leaf_growth = max(0.0_wp, s%leaf_growth)
               s%height = canopy_height(crop, s%leaf_area + s%dead_leaf_area)
            end if
         end if
         s%leaf_biomass = green + yellow
         s%leaf_gain = s%leaf_biomass - before
      end associate
   end subroutine share_leaves

   !> Stems follow the leaves' gain, envelopes the fruit load, and the reserve the change of what is left.
   pure subroutine share_rest(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: rest, unassigned

      associate (s => plant%shoots(part), crop => plant%crop)
         if (now%day == plant%development%on(emergence) .and. (now%year_number == 1 .or. .not. now%compatible)) then
            s%temporary_reserve = merge(plant%initial%initial_reserve, 0.0_wp, crop%perennial)
         end if
         rest = s%vegetative_biomass - s%leaf_biomass
         s%stem_biomass = min(rest, s%stem_biomass + max(0.0_wp, plant%canopy%current_stem_leaf_ratio*s%leaf_gain))
         rest = rest - s%stem_biomass
         s%envelope_biomass = max(0.0_wp, min(envelope_demand(plant, part), 0.99_wp*rest))
         unassigned = max(0.0_wp, rest - s%envelope_biomass)
         s%temporary_reserve = max(0.0_wp, s%temporary_reserve + unassigned - s%unassigned_biomass)
         s%unassigned_biomass = unassigned
      end associate
   end subroutine share_rest

   pure function envelope_demand(plant, part) result(demand)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: part
      real(wp) :: demand  !< t/ha

      demand = 0.01_wp*plant%crop%envelope_ratio*plant%crop%max_grain_mass*plant%shoots(part)%fruit_load
   end function envelope_demand

   !> With perennial organs the day's growth is handed out: leaves first, then stems, envelopes and the reserve.
   pure subroutine add_increments(plant, part, now, leaves)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(out) :: leaves  !< t/ha
      real(wp) :: before, rest, envelopes

      associate (s => plant%shoots(part), crop => plant%crop, c => plant%canopy)
         s%growth = s%growth + s%reserve_draw - s%grain_growth
         leaves = min(100*s%leaf_growth/crop%max_specific_leaf_area, s%growth)
         if (leaves > 0 .and. leaves >= s%growth .and. now%forced_lai < 0) then
            s%leaf_area = (s%leaf_area - s%leaf_growth) + leaves*crop%max_specific_leaf_area/100
            s%leaf_growth = leaves*crop%max_specific_leaf_area/100
         end if
         before = s%leaf_biomass
         s%green_leaf_biomass = s%green_leaf_biomass + leaves - s%dying_leaf_biomass - s%recycled_leaf_biomass
         s%leaf_biomass = s%green_leaf_biomass + s%yellow_leaf_biomass
         s%leaf_gain = s%leaf_biomass - before
         s%stem_gain = min(c%current_stem_leaf_ratio*max(s%leaf_gain, 0.0_wp), s%growth - leaves)
         rest = s%growth - leaves - s%stem_gain
         envelopes = min(rest, envelope_demand(plant, part))
         s%stem_biomass = s%stem_biomass + s%stem_gain
         s%envelope_biomass = s%envelope_biomass + envelopes
         if (.not. c%autumn_frost) s%temporary_reserve = s%temporary_reserve + rest - envelopes
         if (now%day == plant%development%on(emergence) .and. .not. plant%development%established &
            .and. crop%emergence_lai > 0 .and. plant%forage%frost_stubble <= 0 .and. c%leaf_frost_index > 0) then
            call unfold_first_leaves(plant, part, leaves)
         end if
         s%height = canopy_height(crop, s%leaf_area + s%dead_leaf_area)
      end associate
   end subroutine add_increments

   pure subroutine unfold_first_leaves(plant, part, leaves)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(out) :: leaves

      associate (s => plant%shoots(part), crop => plant%crop)
         leaves = 100*crop%emergence_lai/crop%max_specific_leaf_area
         s%leaf_area = crop%emergence_lai
         s%leaf_growth = crop%emergence_lai
         s%leaf_biomass = leaves
         s%green_leaf_biomass = leaves
         s%stem_biomass = plant%canopy%current_stem_leaf_ratio*leaves
         s%biomass = leaves + s%stem_biomass
         s%growth = s%biomass
         if (abs(s%perennial_nitrogen) > 0) return
         plant%ledger%planted = plant%ledger%planted + (10*crop%max_nitrogen*s%biomass - s%nitrogen)
         s%nitrogen = 10*crop%max_nitrogen*s%biomass
         s%structural_nitrogen = s%nitrogen
         s%leaf_nitrogen = s%nitrogen
      end associate
   end subroutine unfold_first_leaves

end module pycrop_partitioning
