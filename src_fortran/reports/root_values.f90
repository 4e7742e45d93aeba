!> The roots by horizon and by layer, and the water within their reach.
module pycrop_root_values
   use pycrop_constants, only: coarse, fine, sunlit, wp
   use pycrop_dead_roots, only: root_mass
   use pycrop_maths, only: layer_of, ratio
   use pycrop_profile, only: top_of
   use pycrop_types, only: conditions, general_parameters, harvest, max_horizons, max_layers, plant_state, &
      root_report, soil_layers, soil_profile, soil_state, sowing, species_bare
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: report_roots, horizon_root_densities

   real(wp), parameter :: least_density = 1e-7_wp  !< cm/cm3

contains

   pure subroutine report_roots(plant, soil, now, offer, shown)
      type(plant_state), intent(inout) :: plant
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: offer(max_layers)
      type(root_report), intent(inout) :: shown

      if (plant%crop%species == species_bare) return
      call report_lengths(plant, soil%profile, now%general, shown)
      call report_root_water(plant, soil%layers, now, shown)
      call measure_uptake_depths(plant, offer)
   end subroutine report_roots

   pure function horizon_root_densities(plant, profile, general) result(densities)
      type(plant_state), intent(in) :: plant
      type(soil_profile), intent(in) :: profile
      type(general_parameters), intent(in) :: general
      real(wp) :: densities(max_horizons)
      integer :: h

      densities = 0
      do h = 1, profile%horizons
         associate (top => top_of(profile, h), bottom => profile%bottom(h), crop => plant%crop)
            densities(h) = sum(real(plant%root_layers%length(top:bottom, :), wp))
            if (.not. crop%true_root_density) densities(h) = sum(plant%root_layers%relative(top:bottom)) &
               *merge(crop%max_root_density, general%optimal_root_density, crop%two_root_classes)
            densities(h) = max(least_density, densities(h)/profile%horizon_thickness(h))
         end associate
      end do
   end function horizon_root_densities

   pure subroutine report_lengths(plant, profile, general, shown)
      type(plant_state), intent(in) :: plant
      type(soil_profile), intent(in) :: profile
      type(general_parameters), intent(in) :: general
      type(root_report), intent(inout) :: shown
      real(wp) :: living(2), dying(2)
      integer :: h

      shown%horizon_root_density = horizon_root_densities(plant, profile, general)
      associate (length => plant%root_layers%length, depth => profile%depth, r => plant%roots)
         if (.not. plant%crop%true_root_density) then
            shown%root_density(:depth) = 0
            associate (front => min(depth, layer_of(r%root_depth)))
               shown%root_density(:front) = general%optimal_root_density*plant%root_layers%relative(:front)
            end associate
            shown%coarse_root_density(:depth) = shown%root_density(:depth)
            return
         end if
         shown%fine_root_density(:depth) = length(:depth, fine)
         shown%coarse_root_density(:depth) = length(:depth, coarse)
         shown%root_density(:depth) = shown%fine_root_density(:depth) + shown%coarse_root_density(:depth)
         shown%root_mass(:depth) = root_mass(r, length, depth)
         do h = 1, profile%horizons
            living = sum(real(length(top_of(profile, h):profile%bottom(h), :), wp), dim=1)
            dying = 100*sum(real(plant%root_layers%dying(top_of(profile, h):profile%bottom(h), :), wp), dim=1) &
               /r%specific_length
            shown%horizon_fine_root_density(h) = max(least_density, living(fine)/profile%horizon_thickness(h))
            shown%horizon_coarse_root_density(h) = max(least_density, living(coarse)/profile%horizon_thickness(h))
            shown%horizon_fine_roots(h) = 100*living(fine)/r%specific_length(fine)
            shown%horizon_coarse_roots(h) = 100*living(coarse)/r%specific_length(coarse)
            shown%horizon_dead_fine_roots(h) = shown%horizon_dead_fine_roots(h) + dying(fine)
            shown%horizon_dead_coarse_roots(h) = shown%horizon_dead_coarse_roots(h) + dying(coarse)
         end do
      end associate
   end subroutine report_lengths

   !> The predawn potential and the deficit are those of this morning, as in STICS, so the evening's water is kept for
   !> them.
   pure subroutine report_root_water(plant, layers, now, shown)
      type(plant_state), intent(in) :: plant
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      type(root_report), intent(inout) :: shown
      integer :: top, front

      top = layer_of(plant%management%sowing_depth)
      front = layer_of(plant%roots%root_depth)
      associate (on => plant%development%on)
         shown%root_zone_capacity = total(layers%capacity(top:front) - layers%wilting(top:front))
         shown%root_zone_filling = 1
         if (shown%root_zone_capacity > 0) shown%root_zone_filling = total(max(0.0_wp, layers%water(top:front) &
            + layers%macropore_water(top:front) - layers%wilting(top:front)))/shown%root_zone_capacity
         if (now%day == 1) shown%morning_water = layers%water + layers%macropore_water
         shown%predawn_potential = 0
         if (plant%shoots(plant%whole)%leaf_area >= 1e-5_wp) then  ! A harvest has already killed today's roots
            shown%predawn_potential = predawn_potential(plant, layers, now%general, &
               shown%morning_water(:merge(shown%last_front, front, now%day == on(harvest))))
         end if
         shown%drowned_root_zone = shown%next_drowned_root_zone
         shown%next_drowned_root_zone = total(layers%anoxia(:front))/max(plant%roots%root_depth, 1.0_wp)
         if (now%day > on(sowing) .and. on(harvest) == 0) then
            shown%used_water_capacity = total(shown%driest(top:shown%last_front + 1))
         end if
         if (now%day >= on(sowing)) shown%driest(top:front + 1) = &
            max(shown%driest(top:front + 1), layers%capacity(top:front + 1) - layers%water(top:front + 1))
         shown%last_front = front
         shown%morning_water = layers%water + layers%macropore_water
      end associate
   end subroutine report_root_water

   !> The soil's potential on a power retention curve, averaged over the active roots; MPa.
   pure function predawn_potential(plant, layers, general, water) result(potential)
      type(plant_state), intent(in) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: water(:)
      real(wp) :: potential, weights, local
      integer :: z

      potential = 0
      weights = 0
      do z = 1, size(water)
         if (water(z) <= 0 .or. layers%wilting(z) <= 0 .or. layers%wilting(z) >= layers%capacity(z)) cycle
         local = general%wilting_potential*exp(min(200.0_wp, log(layers%wilting(z)/water(z)) &
            *log(general%field_capacity_potential/general%wilting_potential)/log(layers%wilting(z)/layers%capacity(z))))
         if (local < general%wilting_potential - 1e-5_wp) cycle
         potential = potential + local*plant%root_layers%active_roots(z)
         weights = weights + plant%root_layers%active_roots(z)
      end do
      potential = merge(ratio(potential, weights), general%wilting_potential, weights > 1e-5_wp)
   end function predawn_potential

   pure subroutine measure_uptake_depths(plant, offer)
      type(plant_state), intent(inout) :: plant
      real(wp), intent(in) :: offer(max_layers)
      real(wp) :: depths(layer_of(plant%roots%deepest_root_depth) + 1)
      integer :: z

      depths = [(z, z=1, size(depths))]
      associate (r => plant%roots, water => plant%root_layers%uptake(:size(depths), sunlit), &
         s => plant%shoots(plant%whole))
         if (total(water) > 0) r%water_uptake_depth = total(depths*water)/total(water)
         r%nitrogen_uptake_depth = 0
         if (s%nitrogen_uptake > 0) then
            r%nitrogen_uptake_depth = ratio(total(depths*offer(:size(depths))), total(offer(:size(depths))))
         end if
      end associate
   end subroutine measure_uptake_depths

end module pycrop_root_values
