!> True root density: how much length grows each day, where it goes, and what then takes up water.
module pycrop_root_density
   use pycrop_blocks, only: padded, ramp_slope, range_sum, single_ramp, within_single
   use pycrop_constants, only: coarse, fine, lanes, negligible, sp, wp
   use pycrop_maths, only: layer_of, ramp, ratio
   use pycrop_plant, only: competition, is_unharvested
   use pycrop_root_front, only: set_moisture_factors, strength_factor, tolerate_dryness
   use pycrop_root_profile, only: sum_active_roots
   use pycrop_root_turnover, only: turn_over
   use pycrop_types, only: conditions, emergence, general_parameters, germination, max_layers, plant_state, &
      root_trophic_link_continuous, root_trophic_link_none, soil_layers
   use pycrop_vectors, only: exponentiate
   implicit none (type, external)
   private
   public :: grow_true_roots, weigh_root_depths

   !> The layers in play today.
   type :: root_zone
      integer :: first, top, last, bottom  !< Constraints hold from first to bottom; roots grow and die from top to last
   end type root_zone

contains

   pure subroutine weigh_root_depths(plant, soil_depth)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: soil_depth
      integer :: z

      associate (weight => plant%root_layers%depth_weight, crop => plant%crop)
         do z = 1, soil_depth
            weight(z) = -crop%root_depth_decay*z**2
         end do
         call exponentiate(weight(:soil_depth))
         weight(:soil_depth) = crop%front_root_density + (1 - crop%front_root_density)*weight(:soil_depth)
         weight(soil_depth + 1:) = weight(soil_depth)
      end associate
   end subroutine weigh_root_depths

   pure subroutine grow_true_roots(plant, history, layers, now, stopped, means_wanted)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      logical, intent(in) :: stopped  !< Root growth has ended
      logical, intent(in) :: means_wanted
      type(root_zone) :: zone
      real(sp), dimension(max_layers) :: moisture, ease, added
      real(wp) :: front
      logical :: growing
      integer :: z

      associate (r => plant%roots, d => plant%development, crop => plant%crop)
         r%root_growth = 0
         if (crop%exponential_roots .and. .not. d%established .and. d%on(emergence) == 0) return
         if (.not. crop%perennial_reserves .and. .not. is_unharvested(plant, now%day)) then
            ! STICS counts the last day's dead roots again, by horizon, on each day that the profile stands still.
            if (.not. now%compatible) plant%root_layers%dying(:size(history, 1), :) = 0
            return
         end if
         if (r%root_depth <= 0) return
         zone = zone_of(plant, size(history, 1))
         call produce_length(plant, now, stopped, front)
         growing = abs(r%root_length_growth) + abs(front) > 0
         call set_moisture_factors(layers, now%general, zone%bottom, moisture)
         r%root_strength_factor = strength_factor(crop, now%general, layers%density(max(1, zone%last)))
         if (growing .or. means_wanted) call measure_ease(plant, layers, zone, moisture, means_wanted, ease)
         do z = 1, padded(zone%bottom) + lanes
            added(z) = 0
         end do
         if (growing) call spread_length(plant, now%day, zone, ease, front, added)
         call turn_over(plant, history, now%day, zone%top, zone%last, added)
         call measure_roots(plant, layers, now%general, zone, moisture)
      end associate
   end subroutine grow_true_roots

   pure function zone_of(plant, room) result(zone)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: room  !< Layers in the history
      type(root_zone) :: zone
      integer :: seed, front

      seed = layer_of(plant%management%sowing_depth)
      front = layer_of(plant%roots%root_depth)
      if (plant%crop%exponential_roots) then
         if (plant%roots%root_depth > front) front = front + 1
         if (.not. plant%crop%dicotyledon) seed = 1
         zone = root_zone(first=seed, top=seed, last=min(front, room), bottom=front)
      else
         zone = root_zone(first=1, top=seed, last=min(front, room), bottom=front)
         if (plant%roots%root_depth - front > 1e-5_wp) zone%bottom = front + 1
      end if
   end function zone_of

   !> How well each layer suits roots: moisture, air and mineral N there, and the strength of the soil at the front.
   pure subroutine measure_ease(plant, layers, zone, moisture, means_wanted, ease)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(root_zone), intent(in) :: zone
      real(sp), intent(in) :: moisture(max_layers)
      logical, intent(in) :: means_wanted
      real(sp), intent(out) :: ease(max_layers)
      real(sp) :: richness(max_layers), poorest
      real(wp) :: span
      integer :: z

      associate (r => plant%roots, crop => plant%crop, first => zone%first, bottom => zone%bottom)
         span = merge(max(1, bottom - first + 1), zone%last + 1, crop%exponential_roots)
         call tolerate_dryness(layers, bottom, real(crop%dry_soil_tolerance, sp), moisture, ease)
         if (means_wanted) r%root_moisture_factor = range_sum(ease, first, bottom)/span
         do z = 1, merge(padded(bottom), 0, abs(r%root_strength_factor - 1) > 0)
            ease(z) = real(r%root_strength_factor, sp)*ease(z)
         end do
         do z = 1, merge(padded(bottom), 0, layers%has_water_table)
            ease(z) = ease(z)*real(1 - crop%waterlogging_sensitivity*layers%anoxia(z), sp)
         end do
         if (crop%roots_follow_nitrogen) then
            poorest = real(crop%poor_layer_root_growth, sp)
            do z = 1, padded(bottom) + lanes
               richness(z) = poorest + (1 - poorest)*single_ramp(real(layers%nitrate(z) + layers%ammonium(z), sp), &
                  real(crop%poor_layer_nitrogen, sp), ramp_slope(crop%poor_layer_nitrogen, crop%rich_layer_nitrogen))
               ease(z) = ease(z)*richness(z)
            end do
            if (means_wanted) r%root_nitrogen_factor = range_sum(richness, first, bottom)/span
         end if
         if (.not. means_wanted) return
         r%root_soil_factor = range_sum(ease, zone%top, bottom)
         if (crop%exponential_roots) then
            r%root_soil_factor = r%root_soil_factor/span
         else
            r%root_soil_factor = max(r%root_soil_factor, 1.0_wp)/max(1, zone%last - zone%top + 2)
         end if
      end associate
   end subroutine measure_ease

   !> The day's new length, cm/cm2: a logistic of root age, or a share of shoot growth. It takes nothing from the
   !> shoots.
   pure subroutine produce_length(plant, now, stopped, front)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      logical, intent(in) :: stopped
      real(wp), intent(out) :: front  !< The part of it that the advancing front lays down
      real(wp) :: crowding, from_seed

      associate (r => plant%roots, on => plant%development%on, crop => plant%crop, s => plant%shoots(plant%whole), &
         length => plant%roots%root_length_growth, density => plant%canopy%plant_density)
         call advance_root_clocks(plant, now%day)
         front = 0
         length = 0
         if (stopped) return
         r%root_stage = 1
         if (on(emergence) > 0) then
            r%root_stage = 1 + 2*ramp(r%development_sum, 0.0_wp, crop%juvenile_time + crop%leaf_growth_time)
         end if
         crowding = 1
         if (merge(plant%canopy%previous_ground_cover, s%previous_leaf_area, crop%uses_ground_cover) &
            >= crop%competition_lai) call competition(plant, density, crowding)
         r%root_competition = crowding
         if (.not. crop%exponential_roots) front = crop%front_root_density*r%root_descent
         length = front
         if (crop%root_trophic_link /= root_trophic_link_continuous) length = length + 1e-4_wp*crop%root_growth_rate &
            /(1 + exp(5.5_wp*(crop%leaf_inflexion - r%root_stage)))*crowding*density*r%root_units &
            *(1 - crop%waterlogging_sensitivity*(1 - r%length_waterlogging_index))
         if (crop%root_trophic_link /= root_trophic_link_none) call link_to_shoots(plant, front)
         if (on(emergence) == 0) length = front
         from_seed = 0
         if (crop%exponential_roots .and. .not. plant%development%established) then
            associate (days => on(emergence) - on(germination) + 1)
               from_seed = 1e-4_wp*crop%specific_root_length*crop%max_grain_mass*density*crop%seed_root_allocation &
                  /(2*days - 1)
               if (now%day == on(emergence)) length = length + days*from_seed
               if (now%day > on(emergence) .and. now%day < on(emergence) + days) length = length + from_seed
            end associate
         end if
         if (s%leaf_area <= 0 .and. abs(front) + from_seed <= 0) length = 0
      end associate
   end subroutine produce_length

   pure subroutine advance_root_clocks(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day

      associate (r => plant%roots, emerged => plant%development%on(emergence), &
         reserves => plant%crop%perennial_reserves)
         if (emerged > 0 .or. .not. reserves) then
            r%development_sum = r%development_sum + r%root_units
            r%life_sum = r%life_sum + r%root_units
         end if
         if (day == emerged) r%development_sum = 0
         if (day == emerged .and. .not. reserves) r%life_sum = 0
      end associate
   end subroutine advance_root_clocks

   pure subroutine link_to_shoots(plant, front)
      type(plant_state), intent(inout) :: plant
      real(wp), intent(inout) :: front
      real(wp) :: share, affordable

      associate (crop => plant%crop, s => plant%shoots(plant%whole), length => plant%roots%root_length_growth, &
         age => plant%roots%root_stage - 1)
         if (crop%root_trophic_link == root_trophic_link_continuous) then
            share = crop%late_root_share + (crop%early_root_share - crop%late_root_share) &
               *exp(-crop%root_share_decay*age)
         else
            share = crop%late_root_ceiling + (crop%early_root_ceiling - crop%late_root_ceiling) &
               *exp(-crop%root_ceiling_decay*age)
         end if
         affordable = 0.01_wp*crop%specific_root_length*ratio(share, 1 - share) &
            *(s%growth - merge(s%remobilised_biomass, 0.0_wp, crop%perennial_reserves))
         if (.not. crop%exponential_roots &
            .and. (plant%development%on(emergence) > 0 .or. .not. crop%perennial_reserves)) then
            front = min(front, affordable)
         end if
         length = min(length, affordable)
         if (crop%root_trophic_link == root_trophic_link_continuous) then
            length = merge(affordable, max(0.0_wp, affordable), crop%exponential_roots)
         end if
         if (crop%stress_favours_roots) length = ratio(length, min(1.0_wp, s%turgor_index, s%nitrogen_nutrition_index))
      end associate
   end subroutine link_to_shoots

   pure subroutine spread_length(plant, day, zone, ease, front, added)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      type(root_zone), intent(in) :: zone
      real(sp), intent(in) :: ease(max_layers)
      real(wp), intent(in) :: front
      real(sp), intent(inout) :: added(max_layers)  !< cm/cm3, from `top` to `last`; 0 for a block below
      real(wp) :: weights
      integer :: crossed, z

      associate (r => plant%roots, d => plant%development, top => zone%top, last => zone%last, &
         length => plant%root_layers%length, seed => plant%management%sowing_depth)
         if (last < top) return
         if (plant%crop%exponential_roots) then
            do z = 1, padded(last)
               added(z) = max(0.0_sp, ease(z)*real(plant%root_layers%depth_weight(z), sp))
            end do
            call scale_down_to(last, ratio(r%root_length_growth, range_sum(added, top, last)), added)
         else if (.not. d%established .and. (d%on(emergence) == 0 .or. day == d%on(germination))) then
            added(top:last) = 1
            added(last) = real(r%root_depth - last, sp)
            added(top) = real(top + 1 - seed, sp)
            call scale_down_to(last, ratio(r%root_length_growth, r%root_depth - seed + 1), added)
         else
            do z = 1, padded(zone%bottom)
               added(z) = (length(z, fine) + length(z, coarse))*ease(z)
            end do
            weights = range_sum(added, 1, zone%bottom)
            if (weights <= 0) then
               if (all(length(:zone%bottom, fine) + length(:zone%bottom, coarse) <= 0) &
                  .and. any(ease(top:zone%bottom) > 0)) then
                  added(:last) = 1
                  weights = layer_of(r%root_depth) + 1
               end if
            end if
            call scale_down_to(last, merge(0.0_wp, ratio(r%root_length_growth - front, weights), &
               weights < negligible), added)
            crossed = max(top, layer_of(r%root_depth - r%root_descent + 1e-9_wp) + 1)
            if (crossed > last) return
            added(crossed:last - 1) = real(ratio(front, r%root_descent), sp)
            added(last) = real(front - (last - crossed)*ratio(front, r%root_descent), sp)
         end if
      end associate
   end subroutine spread_length

   !> Multiplies values down to layer `last`, and clears a block below.
   pure subroutine scale_down_to(last, factor, values)
      integer, intent(in) :: last
      real(wp), intent(in) :: factor
      real(sp), intent(inout) :: values(max_layers)
      integer :: z

      do z = 1, padded(last) + lanes
         values(z) = real(factor, sp)*within_single(z - last)*values(z)
      end do
   end subroutine scale_down_to

   pure subroutine measure_roots(plant, layers, general, zone, moisture)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      type(root_zone), intent(in) :: zone
      real(sp), intent(in) :: moisture(max_layers)
      real(wp) :: lengths(2), below(lanes)
      integer :: class, z

      associate (r => plant%roots, profile => plant%root_layers, top => zone%top, last => zone%last, crop => plant%crop)
         below = profile%relative(last + 1:last + lanes)
         do z = top, top - 1 + padded(last - top + 1)
            profile%relative(z) = min(1.0_sp, (profile%length(z, fine) + profile%length(z, coarse)) &
               *real(1/general%optimal_root_density, sp))
         end do
         profile%relative(last + 1:last + lanes) = below
         if (zone%bottom > last) then
            profile%relative(last + 1) = profile%active_roots(last + 1)/general%optimal_root_density
         end if
         call sum_active_roots(plant, layers, general, top, zone%bottom, moisture)
         lengths = 0
         do class = r%first_class, coarse
            lengths(class) = range_sum(profile%length(:, class), 1, layer_of(r%deepest_root_depth) + 1)
         end do
         r%fine_root_length = lengths(fine)
         r%coarse_root_length = lengths(coarse)
         r%root_length = sum(lengths)
         r%root_biomass = 100*sum(lengths/r%specific_length)
         if (.not. plant%forage%just_cut) return
         r%dead_fine_root_length = 0
         r%dead_coarse_root_length = 0
         if (crop%perennial_reserves) return
         do z = 10, last  ! After a cut the front recedes to the first layer that has lost its roots
            if (profile%length(z, coarse) >= 0.1_wp*crop%front_root_density) cycle
            r%root_depth = z
            exit
         end do
      end associate
   end subroutine measure_roots

end module pycrop_root_density
