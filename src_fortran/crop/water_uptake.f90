!> The crop's demand for water, its transpiration, and its stress from drought and waterlogging.
module pycrop_water_uptake
   use pycrop_blocks, only: lane_sum, padded, within
   use pycrop_constants, only: lanes, negligible, pi, sp, sunlit, waiting, wp
   use pycrop_maths, only: clip, layer_of, ratio
   use pycrop_plant, only: is_cut_down
   use pycrop_types, only: conditions, harvest, max_layers, plant_state, soil_layers
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: intercept_rain, demand_water, transpire, measure_water_stress, measure_waterlogging

contains

   !> Fills the leaves from `falling` mm. As in STICS, all the water on them is held back, yesterday's too.
   pure subroutine intercept_rain(plant, part, now, rain, falling, drip)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: rain  !< From which stemflow is computed, mm
      real(wp), intent(in) :: falling  !< Its part that falls on the foliage
      real(wp), intent(out) :: drip  !< What leaves the foliage, stemflow apart
      real(wp) :: capacity, held

      associate (s => plant%shoots(part), crop => plant%crop)
         s%stemflow = 0
         s%leaf_interception = 0
         drip = falling
         if (.not. crop%intercepts_rain .or. s%leaf_area <= 0 .or. rain <= 0) return
         s%stemflow = rain*crop%max_stemflow*(1 - exp(-crop%stemflow_extinction*s%leaf_area))
         capacity = crop%leaf_wettability*s%leaf_area
         held = s%leaf_water + merge(capacity, min(capacity, falling - s%stemflow), now%air%wet_leaf_hours > 0)
         s%leaf_water = min(held, capacity)
         s%leaf_interception = s%leaf_water - max(0.0_wp, held - capacity)
         drip = falling - s%stemflow - s%leaf_water
      end associate
   end subroutine intercept_rain

   !> The crop coefficient method. A dry soil heats the crop and raises its demand.
   pure subroutine demand_water(plant, now, soil_share, from_ground)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(inout) :: now
      real(wp), intent(in) :: soil_share  !< Share of the evaporative demand that reaches the ground
      real(wp), intent(in) :: from_ground  !< Today's evaporation from soil and mulch, mm
      real(wp) :: closure, below, potential_direct

      associate (s => plant%shoots(sunlit), crop => plant%crop, c => plant%canopy, pet => now%weather%pet, &
         apices => plant%forage%apex_lai)
         below = pet*soil_share
         if (crop%uses_ground_cover) then
            closure = min(1.0_wp, c%ground_cover/crop%full_demand_cover)
         else
            closure = 1/(1 + exp(-1.5_wp*(s%leaf_area + apices - 3)))
         end if
         c%crop_evapotranspiration = pet*(1 + (crop%max_crop_coefficient - 1)*closure)
         c%wet_leaf_evaporation = min(s%leaf_water, c%crop_evapotranspiration - below)
         s%leaf_water = max(0.0_wp, s%leaf_water - c%wet_leaf_evaporation)
         now%air%leaf_evaporation = c%wet_leaf_evaporation
         now%air%direct_evaporation = from_ground + c%wet_leaf_evaporation
         if (apices > 0) below = below*exp(-c%soil_extinction*apices)
         ! Under an absurd leaf area this underflows in STICS's precision, which switches the dry soil's effect off.
         potential_direct = min(c%crop_evapotranspiration, below + c%wet_leaf_evaporation)
         if (potential_direct < tiny(1.0_sp)*real(epsilon(1.0_sp), wp)) potential_direct = 0
         s%max_transpiration = c%crop_evapotranspiration
         if (potential_direct > 0) then
            s%max_transpiration = max(0.0_wp, (c%crop_evapotranspiration - potential_direct) &
               *(now%general%dry_soil_advection + (1 - now%general%dry_soil_advection)*now%air%direct_evaporation &
               /potential_direct))
         end if
         if (s%leaf_area <= 0 .and. c%ground_cover < negligible) s%max_transpiration = 0
      end associate
   end subroutine demand_water

   pure function is_idle(plant, part, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: part
      integer, intent(in) :: day
      logical :: is_idle

      is_idle = (plant%shoots(part)%leaf_area <= 0 .and. plant%canopy%ground_cover < negligible) &
         .or. is_cut_down(plant, day) .or. (plant%development%on(harvest) == waiting &
         .and. .not. plant%management%picked) .or. plant%shoots(part)%max_transpiration <= 0
   end function is_idle

   !> Shares the transpiration among the layers by their active roots and their water. It leaves the soil tomorrow.
   pure subroutine transpire(plant, part, layers, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      real(wp), parameter :: unshared = 1e-9_wp  !< mm
      real(wp) :: available(max_layers), rest, weights, reachable, share
      integer :: n, pass, z

      n = layer_of(plant%roots%deepest_root_depth) + 1
      associate (s => plant%shoots(part), profile => plant%root_layers)
         do z = 0, n - 1, lanes
            profile%uptake(z + 1:z + lanes, part) = 0
         end do
         s%transpiration = 0
         if (is_idle(plant, part, now%day)) return
         call find_available(layers, profile%active_roots, n, available, reachable, weights)
         s%transpiration = min(s%max_transpiration*min(s%stomatal_index, plant%roots%growth_waterlogging_index), &
            reachable)
         rest = s%transpiration
         do pass = 1, n
            if (weights < negligible .or. rest < unshared) exit
            share = rest/weights
            !GCC$ unroll 2
            do z = 1, padded(n)
               profile%uptake(z, part) = profile%uptake(z, part) &
                  + available(z)*min(profile%active_roots(z)*share, 1.0_wp)
            end do
            if (rest*now%general%optimal_root_density <= weights) exit  ! No layer can have run dry
            rest = s%transpiration - total(profile%uptake(:n, part))
            available(:n) = available(:n)*(1 - min(profile%active_roots(:n)*share, 1.0_wp))
            weights = total(profile%active_roots(:n)*available(:n))
         end do
      end associate
   end subroutine transpire

   !> The water above the wilting point in each layer that has active roots, mm.
   pure subroutine find_available(layers, roots, n, available, water, weighted)
      type(soil_layers), intent(in) :: layers
      real(wp), intent(in) :: roots(max_layers)
      integer, intent(in) :: n
      real(wp), intent(out) :: available(max_layers)
      real(wp), intent(out) :: water, weighted  !< Its sum as it is, and weighted by the roots
      real(wp) :: waters(lanes), weights(lanes)
      integer :: above, z

      waters = 0
      weights = 0
      do above = 0, n - 1, lanes
         do z = above + 1, above + lanes
            available(z) = max(0.0_wp, layers%water(z) - layers%wilting(z))
            available(z) = merge(available(z), 0.0_wp, within(z - n)*roots(z) > 0)
            waters(z - above) = waters(z - above) + available(z)
            weights(z - above) = weights(z - above) + roots(z)*available(z)
         end do
      end do
      water = lane_sum(waters)
      weighted = lane_sum(weights)
   end subroutine find_available

   !> mm above the wilting point.
   pure function available_water(layers, top, bottom) result(water)
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: top, bottom
      real(wp) :: water, waters(lanes)
      integer :: above, z

      waters = 0
      do above = top - 1, bottom - 1, lanes
         do z = above + 1, above + lanes
            waters(z - above) = waters(z - above) + within(z - bottom)*max(0.0_wp, layers%water(z) - layers%wilting(z))
         end do
      end do
      water = lane_sum(waters)
   end function available_water

   !> Compares the root zone's available water with the thresholds at which stomata close and leaves stop expanding.
   pure subroutine measure_water_stress(plant, part, layers, day, credit)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: day
      real(wp), intent(in) :: credit  !< Water that evaporation took from below the wilting point, mm
      real(wp) :: length, conductance, water

      associate (s => plant%shoots(part), r => plant%roots, crop => plant%crop)
         r%root_zone_water = available_water(layers, layer_of(plant%management%sowing_depth), layer_of(r%root_depth) &
            + 1)
         s%stomatal_index = 1
         s%turgor_index = 1
         if (is_idle(plant, part, day)) return
         length = r%active_root_length*plant%ground_share(part)
         if (length <= 0) then
            s%stomatal_index = crop%min_water_index
            s%turgor_index = crop%min_water_index
            s%senescence_water_index = crop%min_water_index
            return
         end if
         s%senescence_water_index = 1
         if (r%root_depth <= 0) return  ! The harvest day of a green crop
         ! Gardner's resistance to flow towards a root
         conductance = -log(crop%root_radius*sqrt(pi*length/r%root_depth))
         if (conductance <= 0) return
         r%stomatal_threshold = log(s%max_transpiration*conductance/(2e-4_wp*pi*length*crop%stomatal_potential))/80
         r%turgor_threshold = r%stomatal_threshold + plant%constants%turgor_offset
         water = (r%root_zone_water + credit)/(10*r%root_depth)
         s%stomatal_index = index_at(r%stomatal_threshold)
         s%turgor_index = index_at(r%turgor_threshold)
         if (crop%senescence_turgor_ratio > 0) then
            s%senescence_water_index = index_at(crop%senescence_turgor_ratio*r%turgor_threshold)
         end if
      end associate

   contains

      pure function index_at(threshold)
         real(wp), intent(in) :: threshold
         real(wp) :: index_at

         index_at = 1
         if (water <= threshold .and. abs(threshold) > 0) then
            index_at = clip(water/threshold, plant%crop%min_water_index, 1.0_wp)
         end if
      end function index_at

   end subroutine measure_water_stress

   pure subroutine measure_waterlogging(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      real(wp) :: drowned

      associate (r => plant%roots, sensitivity => plant%crop%waterlogging_sensitivity)
         drowned = ratio(r%drowned_length, r%relative_length)
         r%waterlogging = (drowned + merge(drowned, r%drowned_share, day == 1))/2
         r%drowned_share = drowned
         r%front_waterlogging_index = 1
         r%length_waterlogging_index = 1
         r%leaf_waterlogging_index = 1
         r%growth_waterlogging_index = 1
         if (r%waterlogging <= 0) return
         r%front_waterlogging_index = max(0.0_wp, 1.6_wp*exp(-27*r%waterlogging) - 0.6_wp)
         if (r%root_length > 0) r%length_waterlogging_index = r%front_waterlogging_index*r%relative_length/r%root_length
         r%leaf_waterlogging_index = 1 - sensitivity*(1 - exp(-5.5_wp*r%waterlogging))
         r%growth_waterlogging_index = 1 - sensitivity/(1 + exp(0.14_wp*(28.25_wp - 100*r%waterlogging)))
      end associate
   end subroutine measure_waterlogging

end module pycrop_water_uptake
