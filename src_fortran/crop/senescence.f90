!> Ageing, death and fall of the leaves. Each day's leaves are a cohort with its own lifespan.
module pycrop_senescence
   use pycrop_constants, only: negligible, shoot_carbon, wp
   use pycrop_frost, only: freeze_leaves, kill_by_frost
   use pycrop_maths, only: ratio
   use pycrop_plant, only: acting_stress, drop_litter, is_cut_down
   use pycrop_types, only: conditions, emergence, fault_frost_after_harvest, harvest, juvenile_end, leaf_peak, &
      plant_state, residue_green, species_forage
   implicit none (type, external)
   private
   public :: senesce, share_dying_cohort, record_cohort

contains

   pure subroutine senesce(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (crop => plant%crop, s => plant%shoots(part), d => plant%development, cohorts => plant%cohorts(part))
         if (crop%uses_ground_cover) return
         if (abs(plant%harvest%total_residue_biomass) > 0 .and. crop%species /= species_forage) return
         if (.not. now%compatible .and. (is_cut_down(plant, now%day) .or. now%day >= d%destruction)) then
            s%leaf_death = 0
            s%dying_leaf_biomass = 0
            return
         end if
         s%recycled_leaf_biomass = 0
         cohorts%area(now%day) = s%leaf_growth
         if (d%on(emergence) == 0) then
            cohorts%last_dead = now%day
         else if (s%leaf_area <= 0 &
            .and. merge(s%green_leaf_biomass, s%yellow_leaf_biomass, crop%perennial_reserves) <= 0) then
            s%leaf_death = 0
            s%dying_leaf_biomass = 0
         else
            call freeze_leaves(plant, now)
            if (plant%canopy%leaf_frost_index <= 0) then
               call kill_by_frost(plant, part, now%day)
               plant%forage%yellow_stubble = plant%forage%yellow_stubble + plant%forage%stubble_yellowing
            else
               call age_leaves(plant, part, now)
            end if
         end if
         if (crop%perennial_reserves) then
            call shed_with_reserves(plant, part)
         else
            call shed(plant, part)
         end if
         if (s%leaf_fall > 0 .and. is_cut_down(plant, now%day)) plant%fault_met(fault_frost_after_harvest) = .true.
      end associate
   end subroutine senesce

   !> STICS has one place in the cohorts for both parts, so a cohort dies only in the part that reaches it first.
   pure subroutine share_dying_cohort(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part

      associate (own => plant%cohorts(part), other => plant%cohorts(3 - part))
         other%last_dead = own%last_dead
         other%dying = own%dying
      end associate
   end subroutine share_dying_cohort

   pure subroutine age_leaves(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (crop => plant%crop, d => plant%development, f => plant%forage, day => now%day)
         if (day == d%on(emergence)) plant%cohorts(part)%last_dead = merge(1, day, crop%perennial)
         if (d%on(juvenile_end) > 0 .and. d%on(harvest) == 0 &
            .and. plant%shoots(part)%nitrogen < now%general%min_crop_nitrogen) d%deadline = min(d%deadline, day + 1)
         call update_lifespans(plant, part, now)
         if (crop%species == species_forage) then
            f%stubble_yellowing = min(f%living_stubble, crop%dead_leaf_share*f%table(f%cut_number - 1)%biomass &
               *2**(d%thermal_units/10)/(crop%early_lifespan_ratio*crop%leaf_lifespan))
            f%living_stubble = f%living_stubble - f%stubble_yellowing
            f%yellow_stubble = f%yellow_stubble + f%stubble_yellowing
         end if
         call kill_old_cohorts(plant, part, day)
      end associate
   end subroutine age_leaves

   !> A cohort remembers the worst stress that it has met. Surplus N and short days act afresh each day.
   pure subroutine update_lifespans(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: stress, early, shortening
      integer :: first, young

      associate (crop => plant%crop, s => plant%shoots(part), cohorts => plant%cohorts(part), day => now%day, &
         on => plant%development%on)
         early = crop%early_lifespan_ratio*crop%leaf_lifespan
         cohorts%natural_lifespan(day) = early + (crop%leaf_lifespan - early) &
            *max(0.0_wp, plant%canopy%leaf_stage - crop%leaf_inflexion)/(3 - crop%leaf_inflexion)
         cohorts%lifespan(day) = cohorts%natural_lifespan(day)
         stress = plant%canopy%leaf_frost_index
         if (crop%leaf_cohorts) then
            stress = min(stress, acting_stress(now%general, s%senescence_water_index, s%senescence_nitrogen_index))
         end if
         first = cohorts%last_dead
         cohorts%lifespan(first:day) = min(cohorts%lifespan(first:day), stress*cohorts%natural_lifespan(first:day))
         if (crop%leaf_cohorts .and. on(juvenile_end) > 0 .and. s%nitrogen_nutrition_index > 1) then
            young = max(first, on(juvenile_end) + 1)
            cohorts%lifespan(young:day) = cohorts%lifespan(young:day) &
               + crop%leaf_lifespan*min(crop%max_lifespan_gain, s%nitrogen_nutrition_index - 1)
         end if
         if (crop%short_day_senescence .and. on(leaf_peak) > 0 &
            .and. now%weather%photoperiod < crop%senescence_photoperiod) then
            shortening = exp(max(-200.0_wp, &
               crop%short_day_exponent*min(0.0_wp, s%growth - crop%short_day_growth_limit)))
            if (shortening <= crop%short_day_factor_floor) shortening = 0
            cohorts%short_day_factor = min(cohorts%short_day_factor, shortening)
            cohorts%lifespan(first:day) = cohorts%short_day_factor*cohorts%lifespan(first:day)
         end if
         s%new_leaf_lifespan = cohorts%lifespan(day)
      end associate
   end subroutine update_lifespans

   !> STICS carries the ageing left over from one death to the next, so cohorts die about one a day, ahead of their age.
   pure subroutine kill_old_cohorts(plant, part, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      real(wp) :: age

      associate (s => plant%shoots(part), cohorts => plant%cohorts(part), k => plant%cohorts(part)%last_dead, &
         clock => plant%constants%ageing_sum)
         s%dying_leaf_biomass = 0
         if (plant%crop%leaf_cohorts) s%leaf_death = 0
         if (clock(day) < cohorts%lifespan(day)) return
         if (.not. cohorts%dying) then
            cohorts%dying = .true.
            k = plant%development%on(emergence)
            call kill_cohort(plant, part)
            if (plant%crop%leaf_cohorts) s%leaf_death = s%leaf_death + plant%initial%initial_lai
         else if (k < day) then
            age = cohorts%remainder + (clock(day) - clock(k))
            if (age <= cohorts%lifespan(k + 1)) return
            do while (age >= cohorts%lifespan(k + 1))
               k = k + 1
               age = age - cohorts%lifespan(k)
               call kill_cohort(plant, part)
               s%recycled_since_cut = s%recycled_since_cut + s%recycled_leaf_biomass
               if (age > cohorts%lifespan(k) .and. k < day) cycle
               cohorts%remainder = age
               exit
            end do
         end if
         s%temporary_reserve = s%temporary_reserve + s%recycled_leaf_biomass
      end associate
   end subroutine kill_old_cohorts

   pure subroutine kill_cohort(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: mass

      associate (s => plant%shoots(part), cohorts => plant%cohorts(part), k => plant%cohorts(part)%last_dead, &
         crop => plant%crop)
         mass = cohorts%growth(k)*cohorts%leaf_share(k)
         if (crop%leaf_cohorts) s%leaf_death = s%leaf_death + cohorts%area(k)
         s%dying_leaf_biomass = s%dying_leaf_biomass + crop%dead_leaf_share*mass
         if (.not. crop%perennial_reserves) return
         if (plant%canopy%autumn_frost) then
            s%dying_leaf_biomass = mass
         else
            s%recycled_leaf_biomass = s%recycled_leaf_biomass + (1 - crop%dead_leaf_share)*mass
         end if
      end associate
   end subroutine kill_cohort

   !> Keeps today's cohort as partitioning left it.
   pure subroutine record_cohort(plant, part, day, leaf_growth)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      real(wp), intent(in) :: leaf_growth  !< t/ha

      associate (s => plant%shoots(part), cohorts => plant%cohorts(part))
         cohorts%area(day) = s%leaf_growth
         cohorts%growth(day) = s%growth
         if (s%biomass > 0) cohorts%leaf_share(day) = min(1.0_wp, ratio(leaf_growth, s%growth))
      end associate
   end subroutine record_cohort

   pure subroutine shed(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: fall

      associate (s => plant%shoots(part), crop => plant%crop)
         fall = crop%abscission*s%dying_leaf_biomass + plant%forage%dying_tiller_biomass
         call let_fall(plant, part, fall, shoot_carbon*fall*s%nitrogen_nutrition_index/crop%dead_leaf_cn)
      end associate
   end subroutine shed

   !> A dicotyledon sheds as it goes; a monocotyledon once, when its last leaf has died.
   pure subroutine shed_with_reserves(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: fall, nitrogen

      associate (s => plant%shoots(part), crop => plant%crop, f => plant%forage, &
         frozen => plant%canopy%leaf_frost_index <= 0)
         fall = 0
         if (crop%dicotyledon) then
            fall = crop%abscission*s%dying_leaf_biomass
         else if (s%leaf_area <= 0 .and. s%dead_leaf_area > 0 .and. s%fallen_leaves <= 0) then
            fall = crop%abscission*s%yellow_leaf_biomass
         end if
         fall = fall + f%dying_tiller_biomass
         nitrogen = merge(0.0_wp, max(fall, 0.0_wp)*ratio(s%leaf_nitrogen, s%leaf_biomass), frozen)
         call let_fall(plant, part, fall, nitrogen)
         s%structural_nitrogen = s%structural_nitrogen - nitrogen
         s%leaf_nitrogen = s%leaf_nitrogen - nitrogen
         if (.not. frozen .or. crop%species /= species_forage) return
         if (s%nitrogen <= 0 .or. abs(s%nitrogen - f%frost_stubble_nitrogen) < negligible) return
         call hand_to_soil(plant, part, s%biomass - f%frost_stubble, s%nitrogen - f%frost_stubble_nitrogen)
         s%biomass = f%frost_stubble
         s%stem_biomass = f%frost_stubble
         s%structural_nitrogen = f%frost_stubble_nitrogen
         s%stem_nitrogen = f%frost_stubble_nitrogen
         s%leaf_nitrogen = 0
      end associate
   end subroutine shed_with_reserves

   !> As in STICS, leaves that fall on a day of lethal frost leave the plant and do not reach the soil.
   pure subroutine let_fall(plant, part, fall, nitrogen)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: fall, nitrogen  !< t/ha and kg/ha

      associate (s => plant%shoots(part))
         s%leaf_fall = fall
         s%fallen_leaves = s%fallen_leaves + fall
         s%fallen_leaves_since_cut = s%fallen_leaves_since_cut + fall
         s%yellow_leaf_biomass = s%yellow_leaf_biomass + (s%dying_leaf_biomass - fall)
         s%biomass = s%biomass - fall
         plant%forage%yellow_regrowth = s%yellow_leaf_biomass
      end associate
      if (fall > 0 .and. plant%canopy%leaf_frost_index > 0) call hand_to_soil(plant, part, fall, nitrogen)
   end subroutine let_fall

   pure subroutine hand_to_soil(plant, part, biomass, nitrogen)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), value :: biomass, nitrogen

      associate (s => plant%shoots(part))
         s%nitrogen = s%nitrogen - nitrogen
         s%fallen_leaf_carbon = s%fallen_leaf_carbon + shoot_carbon*biomass
         s%fallen_leaf_nitrogen = s%fallen_leaf_nitrogen + nitrogen
      end associate
      plant%ledger%fallen_leaves = plant%ledger%fallen_leaves + nitrogen
      call drop_litter(plant%litter, residue_green, biomass, nitrogen)
   end subroutine hand_to_soil

end module pycrop_senescence
