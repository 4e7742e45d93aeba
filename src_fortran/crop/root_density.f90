!> True root density: each day's new length is spread over the layers, and dies as a cohort. Lengths are in single
!> precision, as in STICS, where a crop whose roots have all died lives on the rounding residue.
module pycrop_root_density
   use pycrop_constants, only: coarse, fine, negligible, sp, wp
   use pycrop_maths, only: layer_of, ramp, ratio
   use pycrop_plant, only: competition, is_unharvested
   use pycrop_root_front, only: set_moisture_factors, strength_factor
   use pycrop_root_profile, only: sum_active_roots
   use pycrop_types, only: conditions, emergence, general_parameters, germination, plant_state, &
      root_trophic_link_continuous, root_trophic_link_none, soil_layers
   use pycrop_vectors, only: exponentiate, total, total_of_singles
   implicit none (type, external)
   private
   public :: grow_true_roots, history_slot, weigh_root_depths

   !> The layers in play today.
   type :: root_zone
      integer :: first, top, last, bottom  !< Constraints hold from first to bottom; roots grow and die from top to last
   end type root_zone

contains

   !> The plane of the history that holds a class; a crop with one class needs only the first.
   pure function history_slot(class)
      integer, intent(in) :: class
      integer :: history_slot

      history_slot = 3 - class
   end function history_slot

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

   pure subroutine grow_true_roots(plant, history, layers, now, stopped)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      logical, intent(in) :: stopped  !< Root growth has ended
      type(root_zone) :: zone
      real(wp) :: ease(layer_of(plant%roots%root_depth) + 1), added(size(ease)), front

      associate (r => plant%roots, d => plant%development, crop => plant%crop)
         r%root_growth = 0
         if (crop%exponential_roots .and. .not. d%established .and. d%on(emergence) == 0) return
         if (.not. crop%perennial_reserves .and. .not. is_unharvested(plant, now%day)) return
         if (r%root_depth <= 0) return
         zone = zone_of(plant, size(history, 1))
         call measure_ease(plant, layers, now%general, zone, ease)
         call produce_length(plant, now, stopped, front)
         added = 0
         if (abs(r%root_length_growth) + abs(front) > 0) call spread_length(plant, now%day, zone, ease, front, added)
         call turn_over(plant, history, now%day, zone, added)
         call measure_roots(plant, layers, now%general, zone)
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
   pure subroutine measure_ease(plant, layers, general, zone, ease)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      type(root_zone), intent(in) :: zone
      real(wp), intent(out), contiguous :: ease(:)
      real(wp) :: richness(zone%first:zone%bottom), span

      associate (r => plant%roots, crop => plant%crop, first => zone%first, bottom => zone%bottom)
         span = merge(max(1, bottom - first + 1), zone%last + 1, crop%exponential_roots)
         ease(:min(first - 1, size(ease))) = 0
         ease(size(ease)) = 0
         call set_moisture_factors(layers, general, first, crop%dry_soil_tolerance, ease(first:bottom))
         r%root_moisture_factor = total(ease(first:bottom))/span
         r%root_strength_factor = strength_factor(crop, general, layers%density(max(1, zone%last)))
         if (abs(r%root_strength_factor - 1) > 0) ease(first:bottom) = r%root_strength_factor*ease(first:bottom)
         if (layers%has_water_table) then
            ease(first:bottom) = ease(first:bottom)*(1 - crop%waterlogging_sensitivity*layers%anoxia(first:bottom))
         end if
         if (crop%roots_follow_nitrogen) then
            richness = crop%poor_layer_root_growth + (1 - crop%poor_layer_root_growth) &
               *ramp(layers%nitrate(first:bottom) + layers%ammonium(first:bottom), &
               crop%poor_layer_nitrogen, crop%rich_layer_nitrogen)
            ease(first:bottom) = ease(first:bottom)*richness
            r%root_nitrogen_factor = total(richness)/span
         end if
         r%root_soil_factor = total(ease(zone%top:bottom))
         if (crop%exponential_roots) then
            r%root_soil_factor = r%root_soil_factor/span
         else
            if (r%root_soil_factor <= 0) ease = 0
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
         if (s%previous_leaf_area >= crop%competition_lai) call competition(plant, density, crowding)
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
      real(wp), intent(in), contiguous :: ease(:)
      real(wp), intent(in) :: front
      real(wp), intent(inout), contiguous :: added(:)  !< cm/cm3
      real(wp) :: weights
      integer :: crossed

      associate (r => plant%roots, d => plant%development, top => zone%top, last => zone%last, n => size(ease), &
         length => plant%root_layers%length, seed => plant%management%sowing_depth)
         if (last < top) return
         if (plant%crop%exponential_roots) then
            added(top:last) = max(0.0_wp, ease(top:last)*plant%root_layers%depth_weight(top:last))
            added(top:last) = added(top:last)*ratio(r%root_length_growth, total(added(top:last)))
         else if (.not. d%established .and. (d%on(emergence) == 0 .or. day == d%on(germination))) then
            added(top:last) = 1
            added(last) = r%root_depth - last
            added(top) = top + 1 - seed
            added(top:last) = added(top:last)*ratio(r%root_length_growth, r%root_depth - seed + 1)
         else
            added = length(:n, fine) + length(:n, coarse)
            if (any(added(:zone%bottom) > 0)) then
               added = added*ease
            else if (any(ease > 0)) then
               added = 1
            end if
            weights = total(added)
            added = added*merge(0.0_wp, ratio(r%root_length_growth - front, weights), weights < negligible)
            crossed = max(top, layer_of(r%root_depth - r%root_descent + 1e-9_wp) + 1)
            if (crossed > last) return
            added(crossed:last - 1) = ratio(front, r%root_descent)
            added(last) = front - sum(added(crossed:last - 1))
         end if
      end associate
   end subroutine spread_length

   !> Adds today's cohort and removes those that have lived their span.
   pure subroutine turn_over(plant, history, day, zone, added)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      integer, intent(in) :: day
      type(root_zone), intent(in) :: zone
      real(wp), intent(in), contiguous :: added(:)
      real(sp) :: born(zone%top:zone%last, 2)
      real(wp) :: died
      integer :: class, cohort, oldest, youngest

      associate (r => plant%roots, length => plant%root_layers%length, dying => plant%root_layers%dying, &
         top => zone%top, last => zone%last, fine_share => plant%crop%fine_root_share)
         born(:, coarse) = real(added(top:last), sp)
         if (r%first_class == fine) then  ! A layer short of fine roots makes nothing else
            born(:, fine) = born(:, coarse)*merge(1.0_sp, real(fine_share, sp), &
               length(top:last, fine) < real(fine_share - 1e-6_wp, sp) &
               *(length(top:last, fine) + length(top:last, coarse)))
            born(:, coarse) = born(:, coarse) - born(:, fine)
         end if
         do class = r%first_class, coarse
            history(top:last, r%carried + day, history_slot(class)) = born(:, class)
            oldest = r%last_dead(class) + 1
            call find_dying_cohorts(plant, class, r%carried + day)
            youngest = r%last_dead(class)
            dying(:layer_of(r%deepest_root_depth) + 1, class) = 0
            do cohort = oldest, youngest
               dying(top:last, class) = dying(top:last, class) + history(top:last, cohort, history_slot(class))
            end do
            if (plant%forage%dying_tiller_share > 0) dying(top:last, class) = dying(top:last, class) &
               + real(plant%forage%dying_tiller_share, sp)*length(top:last, class)
            call apply_change(length(top:last, class), born(:, class), dying(top:last, class))
            r%root_growth = r%root_growth + 100*total_of_singles(born(:, class))/r%specific_length(class)
            died = total_of_singles(dying(top:last, class))
            r%dying_length(class) = died
            if (class == fine) r%dead_fine_root_length = r%dead_fine_root_length + died
            if (class == coarse) r%dead_coarse_root_length = r%dead_coarse_root_length + died
         end do
      end associate
   end subroutine turn_over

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

   pure subroutine measure_roots(plant, layers, general, zone)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      type(root_zone), intent(in) :: zone
      real(wp) :: moisture(zone%top:zone%bottom), lengths(2)
      integer :: class, z

      associate (r => plant%roots, profile => plant%root_layers, top => zone%top, last => zone%last, crop => plant%crop)
         profile%relative(top:last) = min(1.0_wp, real(profile%length(top:last, fine) &
            + profile%length(top:last, coarse), wp)*(1/general%optimal_root_density))
         if (zone%bottom > last) then
            profile%relative(last + 1) = profile%active_roots(last + 1)/general%optimal_root_density
         end if
         call set_moisture_factors(layers, general, top, 0.0_wp, moisture)
         call sum_active_roots(plant, layers, general, top, moisture)
         lengths = 0
         do class = r%first_class, coarse
            lengths(class) = total_of_singles(profile%length(:layer_of(r%deepest_root_depth) + 1, class))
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
