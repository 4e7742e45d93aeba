!> The descent of the root front, and the soil's constraints on roots.
module pycrop_root_front
   use pycrop_blocks, only: padded, single_ramp, within_single
   use pycrop_constants, only: lanes, negligible, single_negligible, sp, wp
   use pycrop_maths, only: clip, layer_of, ramp, unit_clip
   use pycrop_plant, only: is_cut_down, thermal_units
   use pycrop_types, only: conditions, crop_parameters, emergence, general_parameters, germination, juvenile_end, &
      max_layers, plant_state, root_moisture_response_linear, root_moisture_response_none, &
      root_moisture_response_step, soil_layers, sowing, stages
   implicit none (type, external)
   private
   public :: advance_root_front, root_stop_day, linear_moisture_factor, set_moisture_factors, strength_factor, &
      tolerate_dryness

   !> mm. STICS's single precision cannot hold a smaller deficit, so such a layer counts as moist.
   real(wp), parameter :: wilting_tolerance = 6e-8_wp

contains

   !> The day on which roots stopped growing, or 0.
   pure function root_stop_day(plant) result(day)
      type(plant_state), intent(in) :: plant
      integer :: day

      day = 0
      if (plant%crop%root_stop_stage >= 1 .and. plant%crop%root_stop_stage <= stages) then
         day = plant%development%on(plant%crop%root_stop_stage)
      end if
   end function root_stop_day

   pure subroutine advance_root_front(plant, layers, obstacle, now)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      real(wp), intent(in) :: obstacle  !< cm
      type(conditions), intent(in) :: now

      associate (r => plant%roots, d => plant%development, crop => plant%crop, day => now%day)
         if (.not. d%established .and. day < d%destruction &
            .and. (d%on(germination) == 0 .or. day == d%on(germination))) then
            r%root_depth = merge(plant%management%sowing_depth, 0.0_wp, day >= d%on(sowing))
            if (r%root_depth > 0 .and. crop%planted .and. (crop%germinates .or. d%on(germination) > 0)) then
               r%root_depth = min(obstacle, r%root_depth + crop%plantlet_root_depth)
            end if
            r%free_depth = r%root_depth
         end if
         if (d%on(germination) > 0 .and. r%root_depth > 0) then
            call measure_root_warmth(plant, layers, now)
            if (root_stop_day(plant) == 0 .or. day == root_stop_day(plant)) then
               call descend(plant, layers, obstacle, now%general)
            end if
         end if
         if (is_cut_down(plant, day)) then
            r%free_depth = 0
            r%root_descent = 0
            r%active_root_length = 0
            r%root_soil_factor = 0
            r%root_units = 0
         end if
         r%deepest_root_depth = max(r%deepest_root_depth, r%root_depth)
         r%newest = r%carried + day
         plant%root_layers%elapsed(r%newest) = plant%root_layers%elapsed(r%newest - 1) + r%root_units
      end associate
   end subroutine advance_root_front

   pure subroutine measure_root_warmth(plant, layers, now)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      real(wp) :: temperature, base

      associate (r => plant%roots, crop => plant%crop, plateau => plant%crop%leaf_plateau_temperature)
         temperature = now%air%previous_crop_temperature
         base = crop%leaf_base_temperature
         if (crop%roots_follow_soil_temperature) then
            temperature = layers%temperature(max(1, layer_of(r%root_depth)))
            base = crop%germination_base_temperature
         end if
         r%root_units = clip(temperature - base, 0.0_wp, plateau - base)
         if (crop%tiller_dynamics) then
            if (plant%forage%just_cut) r%root_descent = 0
            if (temperature > plateau .and. crop%heat_stop_temperature < 100) then
               r%root_units = thermal_units(temperature, crop%leaf_base_temperature, &
                  plateau, crop%heat_stop_temperature)
            end if
            plant%canopy%leaf_thermal_time = thermal_units(now%air%previous_crop_temperature, &
               crop%leaf_base_temperature, plateau, crop%heat_stop_temperature)
         end if
         if (crop%roots_follow_soil_temperature .and. crop%perennial .and. crop%perennial_reserves &
            .and. plant%shoots(plant%whole)%leaf_area <= 0) r%root_units = 0
      end associate
   end subroutine measure_root_warmth

   pure subroutine descend(plant, layers, obstacle, general)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      real(wp), intent(in) :: obstacle
      type(general_parameters), intent(in) :: general
      real(wp) :: descent, drowning, water, wilting
      integer :: front(3)

      associate (r => plant%roots, on => plant%development%on, crop => plant%crop, s => plant%shoots(plant%whole))
         front = max(1, layer_of(r%root_depth) + [-1, 0, 1])
         water = sum(layers%water(front))
         wilting = sum(layers%wilting(front))
         r%root_moisture_factor = linear_moisture_factor(water, wilting, &
            sum(layers%capacity(front)), crop%dry_soil_tolerance)
         if (on(emergence) > 0 .and. general%root_moisture_response /= root_moisture_response_linear) then
            if (general%root_moisture_response == root_moisture_response_none .or. water >= wilting &
               - 3*wilting_tolerance) then
               r%root_moisture_factor = 1
            end if
         end if
         r%root_strength_factor = strength_factor(crop, general, layers%density(front(2)))
         descent = r%root_units*crop%root_front_rate*r%root_moisture_factor*r%root_strength_factor
         if (crop%indeterminate .and. on(juvenile_end) > 0 .and. s%leaf_growth <= 0) descent = 0
         if (crop%perennial_reserves .and. on(emergence) > 0 .and. s%leaf_area <= 0) descent = 0
         drowning = crop%waterlogging_sensitivity*(1 - r%front_waterlogging_index)
         r%free_depth = r%free_depth + descent*(1 - 0.8_wp*drowning)
         if (crop%tiller_dynamics .and. on(emergence) > 0 .and. s%growth <= 0) descent = 0
         r%root_descent = descent*(1 - drowning)
         r%root_depth = r%root_depth + r%root_descent
         if (r%root_depth <= obstacle) return
         r%root_depth = obstacle
         r%root_descent = 0
      end associate
   end subroutine descend

   !> 0 in a dry soil, `tolerance` at the wilting point and 1 at field capacity.
   elemental function linear_moisture_factor(water, wilting, capacity, tolerance) result(factor)
      real(wp), intent(in) :: water, wilting, capacity, tolerance
      real(wp) :: factor

      if (water > wilting) then
         factor = tolerance + (1 - tolerance)*(water - wilting)/max(capacity - wilting, negligible)
      else
         factor = tolerance*water/max(wilting, negligible)
      end if
      factor = unit_clip(factor)
   end function linear_moisture_factor

   !> The effect of dryness on the roots of each layer. It is 0 for a block or more below `bottom`.
   pure subroutine set_moisture_factors(layers, general, bottom, factors)
      type(soil_layers), intent(in) :: layers
      type(general_parameters), intent(in) :: general
      integer, intent(in) :: bottom
      real(sp), intent(out) :: factors(max_layers)
      real(sp) :: surplus
      integer :: z

      do z = 1, padded(bottom)
         surplus = real(layers%water(z) - layers%wilting(z), sp)
         factors(z) = within_single(z - bottom)
         if (general%root_moisture_response == root_moisture_response_step) then
            factors(z) = merge(factors(z), 0.0_sp, surplus >= -real(wilting_tolerance, sp))
         else if (general%root_moisture_response == root_moisture_response_linear) then
            factors(z) = factors(z)*single_ramp(surplus, 0.0_sp, real(layers%per_available(z), sp))
         end if
      end do
      factors(padded(bottom) + 1:padded(bottom) + lanes) = 0
   end subroutine set_moisture_factors

   !> Those factors for roots that grow at a share `tolerance` of their pace at the wilting point, and not at all in a
   !> soil without water.
   pure subroutine tolerate_dryness(layers, bottom, tolerance, factors, tolerant)
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: bottom
      real(sp), intent(in) :: tolerance, factors(max_layers)
      real(sp), intent(out) :: tolerant(max_layers)
      integer :: z

      do z = 1, padded(bottom)
         tolerant(z) = factors(z)
         if (tolerance > 0) tolerant(z) = max(factors(z), (1 - tolerance)*factors(z) + tolerance &
            *within_single(z - bottom)*min(1.0_sp, real(layers%water(z), sp) &
            /max(real(layers%wilting(z), sp), single_negligible)))
      end do
      tolerant(padded(bottom) + 1:padded(bottom) + lanes) = 0
   end subroutine tolerate_dryness

   !> Roots are slowed by a soil that is too loose or too compact.
   pure function strength_factor(crop, general, density) result(factor)
      type(crop_parameters), intent(in) :: crop
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: density
      real(wp) :: factor

      factor = 1 - (1 - crop%compact_soil_tolerance)*ramp(density, general%firm_soil_density, general%hard_soil_density)
      if (density < general%loose_soil_density) factor = density/general%loose_soil_density
   end function strength_factor

end module pycrop_root_front
