!> The standard root profile: a logistic of depth that moves down with the front.
module pycrop_root_profile
   use pycrop_blocks, only: lane_sum, range_sum, within
   use pycrop_constants, only: lanes, sp, wp
   use pycrop_maths, only: layer_of
   use pycrop_root_front, only: set_moisture_factors
   use pycrop_types, only: general_parameters, max_layers, plant_state, soil_layers
   use pycrop_vectors, only: exponentiate, total
   implicit none (type, external)
   private
   public :: shape_standard_roots, sum_active_roots

contains

   pure subroutine shape_standard_roots(plant, layers, soil_depth, general)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: soil_depth
      type(general_parameters), intent(in) :: general
      real(wp) :: steepness, half_depth
      real(sp) :: moisture(max_layers)
      integer :: z, front

      associate (r => plant%roots, crop => plant%crop, relative => plant%root_layers%relative)
         front = layer_of(r%root_depth)
         steepness = 4.6051702_wp/(crop%tilled_root_depth - crop%half_root_depth)  ! 99 % at the tilled depth
         half_depth = max(r%free_depth - (crop%max_root_depth - crop%half_root_depth), 1.3862944_wp/steepness)
         do z = 1, front + 1
            relative(z) = -steepness*(z - half_depth)
         end do
         call exponentiate(relative(:front + 1))
         relative(:front + 1) = 1/(1 + relative(:front + 1))
         if (general%grassland_forecast_mode .and. crop%tilled_root_depth >= soil_depth) relative(:front + 1) = 1
         relative(:min(front, ceiling(plant%management%sowing_depth) - 1)) = 0
         call set_moisture_factors(layers, general, front, moisture)
         call sum_active_roots(plant, layers, general, 1, front, moisture)
         plant%root_layers%active_roots(front + 1) = 0
         r%root_moisture_factor = range_sum(moisture, 1, front)/(layer_of(r%deepest_root_depth) + 1)
         ! STICS adds each day's length to the last, so these two are sums over days.
         r%coarse_root_length = r%coarse_root_length + r%active_root_length &
            *merge(crop%max_root_density/general%optimal_root_density, 1.0_wp, crop%two_root_classes)
         r%root_length = r%coarse_root_length
         r%root_biomass = 0
      end associate
   end subroutine shape_standard_roots

   !> The density that takes up water: at most the optimal one, and only in moist layers.
   pure subroutine sum_active_roots(plant, layers, general, top, bottom, moisture)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: top, bottom
      real(sp), intent(in) :: moisture(max_layers)  !< 0 for a block below `bottom`
      real(wp) :: below(lanes), active(lanes), relative(lanes)
      integer :: above, z

      active = 0
      relative = 0
      associate (r => plant%roots, profile => plant%root_layers)
         below = profile%active_roots(bottom + 1:bottom + lanes)
         do above = top - 1, bottom - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               profile%active_roots(z) = general%optimal_root_density*profile%relative(z)*moisture(z)
               active(z - above) = active(z - above) + profile%active_roots(z)
               relative(z - above) = relative(z - above) + within(z - bottom)*profile%relative(z)
            end do
         end do
         profile%active_roots(bottom + 1:bottom + lanes) = below
         r%active_root_length = lane_sum(active)
         r%relative_length = lane_sum(relative)
         if (layers%has_water_table) then
            r%drowned_length = r%drowned_length + total(profile%relative(top:bottom)*layers%anoxia(top:bottom))
         end if
      end associate
   end subroutine sum_active_roots

end module pycrop_root_profile
