!> Cutting a forage: when, what is left, and how it starts again.
module pycrop_cuts
   use pycrop_constants, only: negligible, sunlit, wp
   use pycrop_crop_end, only: leave_shoots
   use pycrop_maths, only: ratio
   use pycrop_plant, only: gather_parts, part_count
   use pycrop_stages, only: is_heading, leaf_stages, set_phase_length
   use pycrop_types, only: conditions, cut_schedule_automatic, drying, emergence, event_cut, &
      fault_cuts_not_exported, fertiliser_ammonium_nitrate, field_event, filling, flowering, forage_cut, &
      general_parameters, harvest, juvenile_end, leaf_end, leaf_peak, maturity, max_cuts, plant_state, &
      residue_green, senescence, setting_end, shoot_state, sowing, stages
   implicit none (type, external)
   private
   public :: plan_cuts, insert_cut, measure_forage, cut_if_due

   integer, parameter :: automatic_cuts = 10
   real(wp), parameter :: no_height = 999

contains

   pure subroutine plan_cuts(plant, events, index, compatible)
      type(plant_state), intent(inout) :: plant
      type(field_event), intent(in) :: events(:)
      integer, intent(in) :: index  !< Of this plant in the season
      logical, intent(in) :: compatible
      integer :: row

      associate (f => plant%forage, m => plant%management)
         f%cut_number = 1
         f%table(0)%biomass = plant%shoots(sunlit)%biomass
         f%living_stubble = f%table(0)%biomass
         f%tiller_ceiling = plant%crop%max_tillers
         if (.not. m%mown) return
         if (m%cut_schedule == cut_schedule_automatic) then
            f%planned = merge(automatic_cuts, max_cuts, compatible)
            f%table(1:f%planned) = cut_of(plant, field_event(height=m%automatic_cut_height, &
               exported_share=merge(0, 1, compatible), product=fertiliser_ammonium_nitrate))
         else
            do row = 1, size(events)
               if (events(row)%kind /= event_cut .or. events(row)%plant /= index .or. f%planned == max_cuts) cycle
               f%planned = f%planned + 1
               f%table(f%planned) = cut_of(plant, events(row))
            end do
         end if
         f%threshold = f%table(1)%thermal_time
         f%min_biomass = f%table(1)%min_biomass
      end associate
   end subroutine plan_cuts

   !> Puts one more cut before those still planned.
   pure subroutine insert_cut(plant, event)
      type(plant_state), intent(inout) :: plant
      type(field_event), intent(in) :: event

      associate (f => plant%forage, next => plant%forage%cut_number)
         if (next > max_cuts) return
         f%table(next + 1:max_cuts) = f%table(next:max_cuts - 1)
         f%table(next) = cut_of(plant, event)
         f%planned = min(max(f%planned, next - 1) + 1, max_cuts)
         f%min_biomass = event%min_biomass
      end associate
   end subroutine insert_cut

   pure function cut_of(plant, event) result(cut)
      type(plant_state), intent(in) :: plant
      type(field_event), intent(in) :: event
      type(forage_cut) :: cut

      cut = forage_cut(day=event%day, thermal_time=event%thermal_time, height=event%height, lai=event%lai, &
         biomass=event%biomass, nitrogen=event%amount, fertiliser=event%product, exported_share=event%exported_share, &
         grazed=event%grazed, min_biomass=event%min_biomass)
      if (event%height >= no_height) return
      associate (crop => plant%crop, stubble => event%height - plant%crop%base_height)
         cut%biomass = max(0.0_wp, crop%biomass_per_height*stubble)
         if (plant%management%dynamic_stubble) return
         cut%lai = max(0.0_wp, ratio(-log(max(negligible, 1 - stubble/crop%max_height)), crop%height_extinction))
      end associate
   end function cut_of

   pure subroutine measure_forage(plant, general)
      type(plant_state), intent(inout) :: plant
      type(general_parameters), intent(in) :: general

      associate (f => plant%forage)
         f%yellow_biomass = f%yellow_stubble + f%yellow_regrowth
         f%forage_biomass = max(0.0_wp, plant%shoots(plant%whole)%biomass - f%yellow_biomass)
         f%harvestable_forage = f%forage_biomass - f%table(f%cut_number)%biomass
         if (general%grassland_forecast_mode .and. f%harvestable_forage > 0) then
            f%forage_production = f%harvested_forage + f%harvestable_forage
         end if
      end associate
   end subroutine measure_forage

   !> A cut that is due waits until there is enough to take.
   pure subroutine cut_if_due(plant, now, done)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      logical, intent(out) :: done
      logical :: first_growth

      done = .false.
      associate (f => plant%forage, s => plant%shoots(plant%whole), next => plant%forage%cut_number)
         f%just_cut = .false.
         first_growth = next == 1
         if (next > f%planned) plant%development%cut_clock = 0
         if (now%day >= plant%development%destruction) return
         if (is_due(plant, now%day)) then
            f%pending = .true.
            if (f%harvestable_forage < f%min_biomass .or. s%leaf_area < f%table(next)%lai &
               .or. s%biomass < f%table(next)%biomass) then
               f%cut_biomass = 0
               f%cut_nitrogen = 0
               return
            end if
            f%just_cut = .true.
            if (f%table(next + 1)%day > 0 .and. now%day > f%table(next + 1)%day) then  ! Overtaken by the next date
               f%table(next:max_cuts)%day = f%table(next + 1:)%day
            else
               call cut_forage(plant, now)
               done = .true.
            end if
         end if
         if (first_growth) then
            where (f%table(1:f%planned)%regrowth_clock <= 0 .and. s%leaf_area >= f%table(1:f%planned)%lai)
               f%table(1:f%planned)%regrowth_clock = plant%development%leaf_clock
            end where
         end if
      end associate
   end subroutine cut_if_due

   pure function is_due(plant, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: is_due

      associate (f => plant%forage, row => plant%forage%table(plant%forage%cut_number), m => plant%management)
         is_due = f%pending .or. day == row%day &
            .or. (row%thermal_time > 0 .and. plant%development%cut_clock >= f%threshold)
         if (m%cut_schedule == cut_schedule_automatic .and. m%automatic_cut_stage >= 1 &
            .and. m%automatic_cut_stage <= stages) then
            is_due = is_due .or. (day > 1 .and. plant%development%on(m%automatic_cut_stage) == day)
         end if
         is_due = is_due .and. f%cut_number <= f%planned
      end associate
   end function is_due

   pure subroutine cut_forage(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      type(forage_cut) :: cut
      real(wp) :: biomass, nitrogen
      integer :: part

      associate (f => plant%forage, s => plant%shoots(plant%whole))
         cut = f%table(f%cut_number)
         biomass = s%biomass
         nitrogen = s%nitrogen
         do part = 1, part_count(plant)
            call leave_stubble(plant, part, cut)
            call rebuild_cohorts(plant, part, now%day)
         end do
         call gather_parts(plant)
         call export_cut(plant, cut, biomass - s%biomass, nitrogen - s%nitrogen)
         if (now%compatible .and. plant%management%cut_schedule == cut_schedule_automatic) then
            plant%fault_met(fault_cuts_not_exported) = .true.
         end if
         if (now%general%grassland_forecast_mode) f%harvested_forage = f%harvested_forage + f%harvestable_forage
         call restart_development(plant, now%day, cut%regrowth_clock)
         f%living_stubble = cut%biomass
         f%regrowth_biomass = 0
         f%yellow_stubble = 0
         f%yellow_regrowth = 0
         f%last_cut_day = now%day + now%start_day - 1
         f%pending = .false.
         f%cut_number = f%cut_number + 1
         f%min_biomass = merge(cut%min_biomass, f%table(f%cut_number)%min_biomass, now%compatible)
         f%threshold = plant%development%cut_clock + f%table(f%cut_number)%thermal_time
      end associate
   end subroutine cut_forage

   pure subroutine export_cut(plant, cut, biomass, nitrogen)
      type(plant_state), intent(inout) :: plant
      type(forage_cut), intent(in) :: cut
      real(wp), value :: biomass, nitrogen  !< Taken off the plant

      associate (f => plant%forage, h => plant%harvest)
         f%cut_biomass = cut%exported_share*biomass
         f%cut_nitrogen = cut%exported_share*nitrogen
         f%total_cut_biomass = f%total_cut_biomass + f%cut_biomass
         f%total_cut_nitrogen = f%total_cut_nitrogen + f%cut_nitrogen
         h%exported_nitrogen = f%total_cut_nitrogen
         h%residue_biomass = biomass - f%cut_biomass
         h%residue_nitrogen = nitrogen - f%cut_nitrogen
         if (h%residue_biomass > 1e-6_wp) call leave_shoots(plant, residue_green, h%residue_biomass, h%residue_nitrogen)
      end associate
      plant%ledger%removed_shoots = plant%ledger%removed_shoots + nitrogen
   end subroutine export_cut

   pure subroutine leave_stubble(plant, part, cut)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(forage_cut), intent(in) :: cut
      type(shoot_state) :: before

      before = plant%shoots(part)
      associate (s => plant%shoots(part), crop => plant%crop, left => cut%biomass, m => plant%management)
         s%biomass = left
         s%vegetative_biomass = left
         if (m%dynamic_stubble .or. crop%perennial_reserves) then
            s%green_leaf_biomass = max(0.0_wp, left*ratio(before%green_leaf_biomass, before%biomass) &
               - s%fallen_leaves_since_cut - s%recycled_since_cut - s%yellow_leaf_biomass)
            s%leaf_biomass = s%green_leaf_biomass + left*ratio(s%yellow_leaf_biomass, before%biomass)
            s%temporary_reserve = merge(crop%shoot_reserve_share*left, 0.0_wp, s%green_leaf_biomass > 0)
            s%stem_biomass = left - s%leaf_biomass - s%temporary_reserve
            s%leaf_area = crop%max_specific_leaf_area*s%green_leaf_biomass/100
         else
            s%leaf_area = cut%lai
            associate (stems => merge(crop%stubble_stem_leaf_ratio, crop%stem_leaf_ratio, crop%tiller_dynamics))
               s%stem_biomass = left*stems/(1 + stems)
            end associate
         end if
         s%nitrogen = 10*left*s%nitrogen_nutrition_index*crop%critical_nitrogen &
            *max(left, crop%dilution_onset)**(-crop%critical_dilution)
         if (m%dynamic_stubble) s%nitrogen = 10*left*s%nitrogen_content
         if (crop%perennial_reserves) call share_stubble_nitrogen(plant, part, before)
         s%drawn_reserve = 0
         s%yellow_leaf_biomass = 0
         s%fallen_leaves_since_cut = 0
         s%leaf_death = 0
         s%dead_leaf_area = 0
         s%grain = 0
         s%class_fruit_biomass = 0
         s%growing_fruits = 0
         s%fixed_nitrogen = 0
      end associate
   end subroutine leave_stubble

   pure subroutine share_stubble_nitrogen(plant, part, before)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(shoot_state), intent(in) :: before

      associate (s => plant%shoots(part), f => plant%forage)
         s%reserve_nitrogen = s%nitrogen*s%reserve_nitrogen_share*ratio(s%green_leaf_biomass, before%biomass)
         s%leaf_nitrogen = ratio(before%leaf_nitrogen, before%leaf_biomass)*s%leaf_biomass
         if (abs(s%reserve_nitrogen) < 1e-12_wp) then
            s%nitrogen = s%biomass*ratio(before%structural_nitrogen, before%biomass - before%temporary_reserve)
            s%leaf_nitrogen = 0
         end if
         s%structural_nitrogen = s%nitrogen - s%reserve_nitrogen
         s%stem_nitrogen = s%structural_nitrogen - s%leaf_nitrogen
         f%frost_stubble = s%stem_biomass
         f%frost_stubble_nitrogen = s%structural_nitrogen &
            - ratio(0.44_wp*plant%crop%dead_leaf_cn*s%green_leaf_biomass, plant%canopy%peak_nutrition_index)
         s%recycled_since_cut = 0
         s%attached_grain = 0
         s%envelope_biomass = 0
         s%ear_area = 0
         s%grain_growth = 0
         s%fruit_sink = 0
         s%fruit_load = 0
         s%setting_trophic_index = 0
         s%leaf_trophic_index = 0
      end associate
   end subroutine share_stubble_nitrogen

   !> The oldest cohorts that fit in the stubble stay, and become the youngest, in reverse order.
   pure subroutine rebuild_cohorts(plant, part, today)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: today
      real(wp) :: area(today), growth(today), area_sum, growth_sum
      integer :: day, slot

      associate (cohorts => plant%cohorts(part), s => plant%shoots(part))
         area = cohorts%area(1:today)
         growth = cohorts%growth(1:today)
         cohorts%area(1:today) = 0
         cohorts%growth(1:today) = 0
         area_sum = 0
         growth_sum = 0
         slot = today
         do day = 1, today
            area_sum = area_sum + area(day)
            growth_sum = growth_sum + growth(day)
            if (area_sum > s%leaf_area .or. area(day) <= 0) cycle
            cohorts%area(slot) = area(day)
            if (growth_sum <= s%biomass) cohorts%growth(slot) = growth(day)
            slot = slot - 1
         end do
         cohorts%last_dead = 1
         s%leaf_growth = cohorts%area(today)
         s%growth = cohorts%growth(today)
      end associate
   end subroutine rebuild_cohorts

   pure subroutine restart_development(plant, day, clock)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      real(wp), intent(in) :: clock  !< Development at which the first growth had the stubble's leaf area
      integer :: stage

      associate (d => plant%development, on => plant%development%on, c => plant%canopy, &
         lengths => plant%forage%phase_lengths)
         d%leaf_clock = clock
         d%fruit_clock = clock
         if (is_heading(d)) then
            d%fruit_clock = clock - d%development_units
            d%fruit_clock_held = .not. plant%crop%indeterminate
         end if
         on([sowing, emergence]) = day
         on(juvenile_end) = merge(day, 0, plant%initial%initial_stage == juvenile_end)
         on([leaf_peak, senescence, leaf_end, filling, setting_end, maturity, harvest]) = 0
         do stage = 1, size(leaf_stages)
            call set_phase_length(plant%crop, leaf_stages(stage), lengths(stage))
         end do
         plant%crop%time_to_filling = lengths(5)
         d%elongation_day = 0
         plant%harvest%grain_nitrogen_percent = 0
         c%total_crop_radiation = 0
         c%juvenile_frost_index = 1
         c%adult_frost_index = 1
         c%fruit_frost_index = 1
         if (.not. plant%crop%perennial_reserves) return
         on([flowering, drying]) = 0
         d%established = .true.
         c%autumn_frost = .false.
         plant%harvest%grain_nitrogen_stock = 0
         plant%roots%development_sum = 0
      end associate
   end subroutine restart_development

end module pycrop_cuts
