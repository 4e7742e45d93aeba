!> Growth of the leaf area, or of the ground cover.
module pycrop_leaf_growth
   use pycrop_constants, only: negligible, sunlit, wp
   use pycrop_maths, only: ramp, single
   use pycrop_plant, only: acting_stress, competition, is_cut_down, thermal_units
   use pycrop_types, only: conditions, emergence, filling, juvenile_end, leaf_end, leaf_peak, plant_state, &
      senescence, sowing
   implicit none (type, external)
   private
   public :: grow_leaves, leaf_growth_has_ended

contains

   pure subroutine grow_leaves(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (d => plant%development, crop => plant%crop, c => plant%canopy, s => plant%shoots(part), day => now%day)
         c%leaf_stress_index = acting_stress(now%general, s%turgor_index, s%leaf_nitrogen_index)
         if (now%forced_lai >= 0) then
            call take_forced_area(plant, part, now)
         else if (d%on(emergence) == 0) then
            if (day >= d%on(sowing) .and. crop%planted .and. crop%germinates .and. .not. d%established) then
               call set_area(plant, part, crop%plantlet_lai)
            end if
         else if (.not. is_cut_down(plant, day) .and. (day < d%destruction .or. crop%uses_ground_cover)) then
            if (day == d%on(emergence) .and. crop%planted .and. d%on(juvenile_end) == 0) then
               if (crop%uses_ground_cover) c%previous_ground_cover = crop%plantlet_lai
               if (.not. crop%uses_ground_cover) s%previous_leaf_area = crop%plantlet_lai
            end if
            call count_leaves(plant)
            if (any(d%on(emergence:leaf_end) == day)) c%stage_correction = 0
            c%stage_correction = c%stage_correction + (d%development_units - d%expected_units)
            if (crop%uses_ground_cover) then
               call spread_cover(plant, day)
            else
               call expand_leaves(plant, part, now)
               call balance_leaf_area(plant, part, now)
            end if
         end if
      end associate
   end subroutine grow_leaves

   pure subroutine set_area(plant, part, area)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp), value :: area

      if (plant%crop%uses_ground_cover) then
         plant%canopy%ground_cover = area
      else
         plant%shoots(part)%leaf_area = area
      end if
   end subroutine set_area

   pure subroutine take_forced_area(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      associate (s => plant%shoots(part), crop => plant%crop)
         if (plant%development%on(emergence) == 0 .or. is_cut_down(plant, now%day)) return
         call set_area(plant, part, max(now%forced_lai, 0.001_wp))
         if (crop%uses_ground_cover) return
         s%leaf_growth = max(0.0_wp, s%leaf_area - s%previous_leaf_area)
         s%dead_leaf_area = s%previous_dead_leaf_area + max(0.0_wp, s%previous_leaf_area - s%leaf_area)
         plant%canopy%current_stem_leaf_ratio = crop%stem_leaf_ratio
         if (crop%indeterminate) then
            s%leaf_sink = 1e4_wp*s%leaf_growth*(1 + crop%stem_leaf_ratio)/crop%min_specific_leaf_area
         end if
      end associate
   end subroutine take_forced_area

   pure subroutine count_leaves(plant)
      type(plant_state), intent(inout) :: plant

      associate (d => plant%development, c => plant%canopy, phyllochron => plant%crop%phyllochron)
         if (d%on(leaf_peak) /= 0 .or. phyllochron <= 0) return
         c%leaf_number_sum = single(c%leaf_number_sum &
            + merge(d%crop_units, d%thermal_units, plant%crop%uses_ground_cover))
         if (c%leaf_number_sum <= phyllochron) return
         c%leaf_number_sum = single(c%leaf_number_sum - phyllochron)
         c%leaf_number = c%leaf_number + 1
      end associate
   end subroutine count_leaves

   !> The share of the current leaf phase that has passed.
   pure function progress(plant, length)
      type(plant_state), intent(in) :: plant
      real(wp), intent(in) :: length
      real(wp) :: progress

      associate (correction => plant%canopy%stage_correction)
         progress = 1
         if (abs(length + correction) > negligible) then
            progress = (plant%development%leaf_clock + correction)/(length + correction)
         end if
      end associate
   end function progress

   pure function leaf_growth_has_ended(plant) result(ended)
      type(plant_state), intent(in) :: plant
      logical :: ended

      ended = plant%development%on(merge(senescence, leaf_peak, plant%crop%indeterminate &
         .and. .not. plant%crop%leaf_cohorts)) > 0
   end function leaf_growth_has_ended

   !> A logistic of the leaf stage, times temperature, density and stress.
   pure subroutine expand_leaves(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: rate, crowding

      associate (d => plant%development, crop => plant%crop, c => plant%canopy, s => plant%shoots(part))
         if (d%on(leaf_peak) > 0 .or. (crop%indeterminate .and. d%on(filling) > 0)) then
            c%leaf_stage = crop%leaf_decline_stage
         else if (d%on(juvenile_end) > 0) then
            c%leaf_stage = crop%leaf_inflexion + (3 - crop%leaf_inflexion)*progress(plant, crop%leaf_growth_time)
         else
            c%leaf_stage = 1 + (crop%leaf_inflexion - 1)*progress(plant, crop%juvenile_time)
         end if
         c%leaf_stage = single(c%leaf_stage)
         crowding = 1
         if (c%leaf_stage < 1 .or. (c%leaf_stage > 1 .and. s%previous_leaf_area >= crop%competition_lai)) then
            call competition(plant, c%equivalent_density, crowding)
            if (c%plant_density <= 0) crowding = 0
         end if
         c%competition_factor = crowding
         c%leaf_thermal_time = thermal_units(now%air%previous_crop_temperature, crop%leaf_base_temperature, &
            crop%leaf_plateau_temperature, crop%heat_stop_temperature)
         if (leaf_growth_has_ended(plant)) return

         if (c%leaf_stage <= crop%leaf_decline_stage .or. crop%leaf_decline_stage >= 3) then
            rate = merge(crop%leaf_growth_rate, crop%net_leaf_growth_rate, crop%leaf_cohorts)*crowding*c%plant_density &
               *(crop%min_leaf_growth + (1 - crop%min_leaf_growth) &
               /(1 + exp(min(200.0_wp, crop%leaf_growth_steepness*(crop%leaf_inflexion - c%leaf_stage)))))
            c%peak_leaf_rate = rate
         else
            rate = c%peak_leaf_rate*(1 - (c%leaf_stage - crop%leaf_decline_stage)/(3 - crop%leaf_decline_stage))**2
         end if
         if (now%day > d%on(emergence) .or. (crop%perennial .and. now%linked .and. now%year_number > 1)) then
            rate = rate*c%leaf_thermal_time*c%leaf_stress_index*plant%roots%leaf_waterlogging_index
         end if
      end associate
      call feed_leaves(plant, part, now, rate)
   end subroutine expand_leaves

   !> Assimilates limit the day's potential growth, and the leaves' sink follows from it.
   pure subroutine feed_leaves(plant, part, now, potential)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: potential  !< m2/m2/d
      real(wp) :: wanted

      associate (d => plant%development, crop => plant%crop, s => plant%shoots(part), &
         stems => plant%canopy%current_stem_leaf_ratio)
         stems = crop%stem_leaf_ratio
         if (crop%indeterminate) then
            s%leaf_trophic_index = ramp(s%source_sink_ratio, crop%no_leaf_supply, crop%full_leaf_supply)
            if (crop%perennial_reserves .and. now%day /= d%on(filling)) s%leaf_trophic_index = 1
            wanted = potential*s%leaf_trophic_index
            if (crop%short_days_store) wanted = wanted*d%photoperiod_factor
            if (crop%short_days_store .and. now%weather%photoperiod < crop%base_photoperiod) then
               stems = stems*d%photoperiod_factor
            end if
            s%leaf_growth = wanted
         else
            wanted = potential
            s%leaf_growth = wanted
            if (d%on(juvenile_end) > 0) then
               s%leaf_growth = min(wanted, (s%previous_growth + s%reserve_draw)*crop%max_specific_leaf_area &
                  /(100*(1 + stems)))
            end if
         end if
         s%leaf_sink = 1e4_wp*wanted*(1 + stems)/crop%min_specific_leaf_area
      end associate
   end subroutine feed_leaves

   pure subroutine balance_leaf_area(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: stressed

      associate (d => plant%development, crop => plant%crop, s => plant%shoots(part), c => plant%canopy)
         ! In this order, so that a cohort that dies alone leaves exactly nothing.
         s%leaf_area = (s%previous_leaf_area + s%leaf_growth) - merge(s%leaf_death, s%net_leaf_loss, crop%leaf_cohorts)
         if (.not. crop%leaf_cohorts .and. d%on(senescence) > 0) then
            if (now%day == d%on(senescence)) then
               s%leaf_area = s%previous_leaf_area
               s%senescence_leaf_area = s%leaf_area
            end if
            if (d%on(leaf_end) == 0) then
               s%leaf_area = s%senescence_leaf_area*(1 - progress(plant, crop%senescence_time))
               s%net_leaf_loss = s%previous_leaf_area - s%leaf_area
               if (s%leaf_area <= 0) d%on(leaf_end) = now%day
            end if
         end if
         if (s%leaf_area < 1e-14_wp .or. (s%leaf_area <= 1e-4_wp .and. leaf_growth_has_ended(plant))) s%leaf_area = 0
         if (.not. crop%leaf_cohorts .and. s%leaf_area > 0) then
            stressed = 0
            if (c%leaf_stress_index < crop%senescence_stress_threshold .or. c%leaf_frost_index < 1 &
               .or. now%air%previous_crop_temperature < crop%leaf_base_temperature) then
               stressed = s%dying_leaf_biomass*s%specific_leaf_area/100
            end if
            s%leaf_death = s%net_leaf_loss + stressed
            s%leaf_area = max(0.0_wp, s%leaf_area - stressed)
            if (now%day == d%on(senescence)) s%senescence_leaf_area = s%leaf_area
         end if
         s%dead_leaf_area = s%previous_dead_leaf_area + s%leaf_death
         if (s%leaf_area <= 0 .and. d%on(leaf_peak) > 0 .and. d%on(leaf_end) == 0) then
            d%on(leaf_end) = now%day
            if (d%on(senescence) == 0) d%on(senescence) = now%day
            s%leaf_death = 0
            s%net_leaf_loss = 0
         end if
      end associate
   end subroutine balance_leaf_area

   !> The cover rises along a logistic of the leaf stage, which runs from 0 to 2 here, and falls linearly after
   !> senescence.
   pure subroutine spread_cover(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      real(wp) :: slope, odds, crowding

      associate (d => plant%development, crop => plant%crop, c => plant%canopy, middle => plant%crop%cover_inflexion, &
         peak => plant%shoots(sunlit)%senescence_leaf_area)
         if (d%on(juvenile_end) == 0) then
            c%leaf_stage = middle*progress(plant, crop%juvenile_time)
         else if (d%on(leaf_peak) == 0) then
            c%leaf_stage = middle + (2 - middle)*progress(plant, crop%leaf_growth_time)
         else if (d%on(senescence) == 0) then
            c%leaf_stage = 2
         end if
         if (crop%indeterminate .and. d%on(filling) > 0) c%leaf_stage = 2
         c%ground_cover = c%previous_ground_cover
         if (c%leaf_stage < 2) then
            crowding = 1
            if (c%previous_ground_cover >= crop%competition_lai) call competition(plant, c%plant_density, crowding)
            c%competition_factor = crowding
            odds = exp(min(200.0_wp, crop%cover_steepness*(middle - c%leaf_stage)))
            slope = 1/(1 + odds)
            if (abs(c%leaf_stage) > 0) slope = crop%cover_steepness*(c%leaf_stage - c%previous_leaf_stage)*odds*slope**2
            c%ground_cover = min(1.0_wp, c%ground_cover + slope*crowding*c%plant_density*crop%max_cover_per_plant &
               *c%leaf_stress_index*plant%roots%leaf_waterlogging_index)
         end if
         if (day == d%on(senescence)) then
            c%ground_cover = c%previous_ground_cover
            peak = c%ground_cover
         end if
         if (d%on(senescence) > 0 .and. d%on(leaf_end) == 0) then
            c%ground_cover = peak*(1 - progress(plant, crop%senescence_time))
            if (c%ground_cover <= 0) d%on(leaf_end) = day
         end if
         if (day == d%on(leaf_end)) c%ground_cover = 0
      end associate
   end subroutine spread_cover

end module pycrop_leaf_growth
