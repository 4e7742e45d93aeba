!> The crop's masses, nitrogen and dates as they are shown.
module pycrop_crop_values
   use pycrop_constants, only: shaded, sunlit, wp
   use pycrop_maths, only: ratio
   use pycrop_plant, only: is_unharvested, stages_are_declared
   use pycrop_reserves, only: keeps_harvested_values
   use pycrop_types, only: conditions, crop_ratios, crop_report, drying, emergence, filling, flowering, germination, &
      harvest, juvenile_end, leaf_peak, maturity, plant_state, saved_crop, senescence, sowing, species_bare, &
      species_beet, species_forage, stage_report
   implicit none (type, external)
   private
   public :: report_crop_state, report_stage_dates, report_crop_ratios

contains

   !> Runs every day: the yield, a sugar beet's root and the fruit load that sets the efficiency are read from here.
   pure subroutine report_crop_state(plant, now, shown)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      type(crop_report), intent(inout) :: shown
      type(saved_crop) :: state

      associate (s => plant%shoots(plant%whole), h => plant%harvest, on => plant%development%on, crop => plant%crop)
         state = saved_crop(biomass=s%biomass, nitrogen=s%nitrogen, grain=merge(s%grain/100, 0.0_wp, s%biomass > 0), &
            tuber=h%tuber_biomass, grain_nitrogen=h%grain_nitrogen_stock, &
            grain_nitrogen_percent=h%grain_nitrogen_percent, nitrogen_content=s%nitrogen_content, &
            fixed_nitrogen=s%fixed_nitrogen, water=s%harvest_water, fresh_shoots=s%fresh_shoots, &
            fresh_fruit=s%fresh_fruit, wood=s%pruned_wood, harvest_index_ramp=s%harvest_index_ramp)
         if (plant%understorey) state%nitrogen_content = ratio(s%nitrogen, 10*s%biomass)
         if (crop%species == species_beet) then
            state%grain_nitrogen_percent = ratio(h%grain_nitrogen_stock, 10*h%tuber_biomass)
         end if
         if (is_unharvested(plant, now%day)) then
            shown%saved = state
         else if (on(harvest) > 0 .and. .not. plant%management%picked &
            .and. keeps_harvested_values(plant, now%general)) then
            state = shown%saved
         end if
         plant%shoots(:plant%whole)%shown_fruit_load = merge(plant%shoots(:plant%whole)%fruit_load, 0.0_wp, &
            abs(state%grain) > 0)
         if (crop%species == species_beet .and. on(harvest) == 0) then
            h%tuber_biomass = state%grain + s%temporary_reserve
            state%tuber = h%tuber_biomass
         end if
         call show(plant, now%day, state, shown)
         h%peak_lai = max(h%peak_lai, merge(0.0_wp, shown%lai, crop%uses_ground_cover))
         h%peak_biomass = max(h%peak_biomass, state%biomass)
         if (any(on == now%day)) call keep_first_dates(plant, now%day)
      end associate
   end subroutine report_crop_state

   !> For the season's summary, and for operations. A stage that is merely declared does not count.
   pure subroutine keep_first_dates(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      integer :: stage

      associate (d => plant%development, first => plant%harvest%first_reached)
         if (day == 1 .and. d%established) return
         do stage = sowing, harvest
            if (d%on(stage) /= day .or. (first(stage) /= 0 .and. stage /= harvest)) cycle
            if (stage == harvest .and. plant%management%mown) cycle
            if (stage /= harvest .and. stages_are_declared(plant, day)) cycle
            first(stage) = day
         end do
      end associate
   end subroutine keep_first_dates

   pure subroutine show(plant, day, state, shown)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      type(saved_crop), intent(in) :: state
      type(crop_report), intent(inout) :: shown

      associate (s => plant%shoots(plant%whole), crop => plant%crop)
         shown%lai = merge(plant%canopy%ground_cover, s%leaf_area, crop%uses_ground_cover)
         if (day == plant%development%on(emergence)) shown%lai = max(shown%lai, plant%initial%initial_lai)
         shown%senescent_lai = merge(s%dead_leaf_area, 0.0_wp, s%biomass > 0)
         shown%biomass = s%biomass + s%perennial_biomass
         shown%shoot_biomass = state%biomass
         shown%grain_biomass = max(0.0_wp, state%grain - s%last_picking/100)
         shown%tuber_biomass = state%tuber
         shown%dry_yield = merge(shown%saved%grain, shown%saved%biomass, shown%saved%grain > 0 &
            .or. .not. crop%perennial_reserves)
         if (crop%species == species_beet) then
            shown%grain_biomass = state%tuber
            shown%dry_yield = shown%saved%tuber
         else if (crop%species == species_forage) then
            if (.not. crop%perennial_reserves) shown%grain_biomass = plant%forage%forage_biomass
            shown%dry_yield = plant%forage%total_cut_biomass
         end if
         shown%shoot_nitrogen = state%nitrogen
         shown%crop_nitrogen = state%nitrogen + s%perennial_nitrogen
         shown%whole_plant_nitrogen = shown%crop_nitrogen + plant%roots%root_nitrogen
         shown%grain_nitrogen = state%grain_nitrogen
         shown%crop_nitrogen_content = state%nitrogen_content
         shown%grain_nitrogen_content = state%grain_nitrogen_percent
         shown%fixed_nitrogen = state%fixed_nitrogen
         shown%grain_water_content = state%water
         shown%fresh_biomass = state%fresh_shoots
         shown%fresh_grain_biomass = state%fresh_fruit
         shown%pruned_biomass = state%wood
         shown%harvest_index_target = state%harvest_index_ramp
         shown%nitrogen_index_target = plant%harvest%nitrogen_ramp
      end associate
   end subroutine show

   pure subroutine report_stage_dates(plant, now, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(stage_report), intent(inout) :: shown
      integer :: codes(10), last

      associate (d => plant%development, on => plant%development%on, crop => plant%crop, offset => now%start_day - 1)
         where (on /= 0) shown%dates = on + offset
         if (d%dormancy_start /= 0) shown%dormancy_start_date = d%dormancy_start + offset
         if (d%dormancy_end /= 0) shown%dormancy_end_date = d%dormancy_end + offset
         if (d%elongation_day /= 0) shown%elongation_date = d%elongation_day + offset
         shown%days_after_sowing = now%day - on(sowing)
         shown%days_after_emergence = merge(now%day - on(emergence) + 1, 0, on(emergence) > 0)
         shown%sward_age = merge(now%year_number, -999, crop%species == species_forage &
            .and. plant%initial%initial_stage <= sowing)
         codes = [crop%bbch_sowing, crop%bbch_germination, crop%bbch_emergence, crop%bbch_juvenile_end, &
            crop%bbch_leaf_peak, crop%bbch_flowering, crop%bbch_filling, crop%bbch_senescence, crop%bbch_drying, &
            crop%bbch_maturity]
         associate (days => on([sowing, germination, emergence, juvenile_end, leaf_peak, flowering, filling, &
            senescence, drying, maturity]))
            last = findloc(days > 0 .and. days <= now%day, .true., dim=1, back=.true.)
         end associate
         shown%bbch_stage = -1
         if (crop%species == species_bare) return
         if (last > 0 .and. on(harvest) <= 0) shown%bbch_stage = codes(last)
         if (now%day == on(harvest)) shown%bbch_stage = crop%bbch_harvest
      end associate
   end subroutine report_stage_dates

   pure subroutine report_crop_ratios(plant, now, amounts, shown)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      type(crop_report), intent(in) :: amounts
      type(crop_ratios), intent(inout) :: shown
      real(wp) :: per_shoots

      associate (s => plant%shoots(plant%whole), r => plant%roots, c => plant%canopy, h => plant%harvest, &
         ripe => plant%crop%fruit_classes)
         shown%whole_plant_biomass = amounts%biomass + r%root_biomass
         shown%harvest_index = ratio(amounts%grain_biomass, amounts%shoot_biomass)
         shown%nitrogen_harvest_index = ratio(amounts%grain_nitrogen, amounts%shoot_nitrogen)
         per_shoots = ratio(1.0_wp, merge(s%biomass, s%previous_biomass + s%growth - s%leaf_fall, s%biomass > 0))
         shown%leaf_fraction = per_shoots*s%leaf_biomass
         shown%green_leaf_fraction = per_shoots*s%green_leaf_biomass
         shown%yellow_leaf_fraction = per_shoots*s%yellow_leaf_biomass
         shown%stem_fraction = per_shoots*s%stem_biomass
         shown%envelope_fraction = per_shoots*s%envelope_biomass
         shown%reserve_fraction = per_shoots*s%temporary_reserve
         shown%leaf_stem_ratio = merge(ratio(s%green_leaf_biomass, s%stem_biomass), 0.0_wp, s%stem_biomass > 1e-5_wp)
         shown%leaf_and_reserve_nitrogen = s%leaf_nitrogen + s%reserve_nitrogen
         if (now%day == plant%development%on(harvest)) then
            shown%removed_biomass = amounts%saved%biomass - h%residue_biomass
            shown%removed_nitrogen = amounts%saved%nitrogen - h%residue_nitrogen
            shown%recycled_biomass = h%residue_biomass + s%fallen_leaves
            shown%recycled_nitrogen = h%residue_nitrogen + s%fallen_leaf_nitrogen
         end if
         shown%root_cn_ratio = ratio(r%root_carbon, r%root_nitrogen)
         shown%dead_root_cn_ratio = merge(ratio(r%dead_root_carbon, r%dead_root_nitrogen), 0.0_wp, r%root_nitrogen > 0)
         shown%juvenile_frost_damage = 100*(1 - c%juvenile_frost_index)
         shown%adult_frost_damage = 100*(1 - c%adult_frost_index)
         shown%fruit_frost_damage = 100*(1 - c%fruit_frost_index)
         shown%sunlit_ground = plant%ground_share(sunlit)
         shown%shaded_ground = plant%ground_share(shaded)
         shown%is_dominant = .not. plant%understorey
         shown%potential_evapotranspiration = s%max_transpiration + now%air%potential_soil_evaporation
         if (.not. plant%crop%indeterminate) return
         shown%ripe_fruits = s%class_fruits(ripe)
         shown%ripening_fruits = s%class_fruits(ripe - 1)
         shown%ripe_fruit_biomass = s%class_fruit_biomass(ripe)
         shown%ripening_fruit_biomass = s%class_fruit_biomass(ripe - 1)
      end associate
   end subroutine report_crop_ratios

end module pycrop_crop_values
