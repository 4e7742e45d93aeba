!> From sowing to emergence, or from the end of dormancy to budbreak.
module pycrop_emergence
   use pycrop_cold, only: degree_hours
   use pycrop_constants, only: wp
   use pycrop_maths, only: layer_of, ramp, ratio
   use pycrop_root_front, only: linear_moisture_factor
   use pycrop_types, only: cold_requirement_dormancy, conditions, crop_parameters, dormancy_model_fixed, emergence, &
      germination, plant_state, soil_layers
   implicit none (type, external)
   private
   public :: emerge, mean_moisture_factor

contains

   pure subroutine emerge(plant, layers, crusted_depth, now)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      real(wp), intent(in) :: crusted_depth  !< Thickness of the dry layer if it is a crust, else 0; cm
      type(conditions), intent(in) :: now
      real(wp) :: warmth
      logical :: crust
      integer :: seed

      associate (d => plant%development, crop => plant%crop, depth => plant%management%sowing_depth)
         if (crop%perennial .and. d%established .and. crop%cold_requirement == cold_requirement_dormancy) then
            if (d%forced(emergence) == 0) call break_buds(plant, now)
            return
         end if
         seed = layer_of(depth)
         warmth = max(0.0_wp, layers%temperature(seed) - crop%germination_base_temperature)
         if (crop%germinates) then
            call germinate(plant, layers, now, warmth)
         else
            d%on(germination) = now%day
            plant%roots%root_depth = depth
         end if
         crust = crusted_depth >= depth .and. crop%crust_vigour < 1 &
            .and. .not. (now%general%seed_holes .or. crop%perennial)
         if (d%on(germination) > 0 .and. d%forced(emergence) == 0) then
            if (crop%planted) then
               d%on(emergence) = now%day
            else
               if (.not. crust) d%elongation_sum = d%elongation_sum + warmth*mean_moisture_factor(layers, &
                  max(seed - 1, 1), max(layer_of(plant%roots%root_depth), seed + 1), crop%dry_soil_tolerance)
               if (crop%max_elongation &
                  *(1 - exp(-(crop%elongation_rate*d%elongation_sum)**crop%elongation_shape)) >= depth) then
                  d%on(emergence) = now%day
               end if
            end if
         end if
         call lose_seedlings(plant, now%day, crust)
         d%leaf_clock = d%germination_sum
         if (d%on(germination) > 0 .and. .not. crop%planted) d%leaf_clock = crop%germination_time + d%elongation_sum
      end associate
   end subroutine emerge

   pure function mean_moisture_factor(layers, top, bottom, tolerance) result(factor)
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: top, bottom
      real(wp), intent(in) :: tolerance
      real(wp) :: factor

      factor = linear_moisture_factor(sum(layers%water(top:bottom)), sum(layers%wilting(top:bottom)), &
         sum(layers%capacity(top:bottom)), tolerance)
   end function mean_moisture_factor

   !> Thermal time in a moist seedbed. A moist seed that waits too long germinates with losses.
   pure subroutine germinate(plant, layers, now, warmth)
      type(plant_state), intent(inout) :: plant
      type(soil_layers), intent(in) :: layers
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: warmth  !< degC.d
      real(wp) :: water, wilting, capacity, survival_days
      integer :: seed, seedbed(3)

      associate (d => plant%development, crop => plant%crop, general => now%general)
         seed = layer_of(plant%management%sowing_depth)
         seedbed = [max(seed - 1, 1), seed, seed + 1]
         water = sum(layers%water(seedbed))
         wilting = sum(layers%wilting(seedbed))
         capacity = sum(layers%capacity(seedbed))
         d%germination_sum = d%germination_sum &
            + warmth*linear_moisture_factor(water, wilting, capacity, crop%dry_soil_tolerance)
         if (d%on(germination) == 0 .and. d%germination_sum >= crop%germination_time) then
            d%on(germination) = now%day
            d%elongation_sum = d%germination_sum - crop%germination_time
            plant%roots%root_depth = plant%management%sowing_depth
         else if (d%on(germination) == 0) then
            if (d%moist_days > 0 &
               .or. water >= wilting &
               *(crop%imbibition_potential/general%wilting_potential)**(-log(ratio(wilting, capacity) + tiny(water)) &
               /log(general%field_capacity_potential/general%wilting_potential))) then
               d%moist_days = d%moist_days + 1
               d%moist_temperature = d%moist_temperature + layers%temperature(seed)
            end if
            survival_days = crop%seed_survival_days
            if (d%moist_days > 0) survival_days = survival_days*(1 + (crop%warm_seed_survival - 1) &
               *ramp(d%moist_temperature/d%moist_days, crop%germination_base_temperature, crop%plateau_temperature))
            if (d%moist_days >= survival_days) then
               d%on(germination) = now%day
               d%germinated_density = plant%management%sowing_density*d%germination_sum/crop%germination_time
            end if
         end if
         plant%canopy%plant_density = d%germinated_density
      end associate
   end subroutine germinate

   !> Seedlings that stay too long underground die.
   pure subroutine lose_seedlings(plant, day, crust)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      logical, intent(in) :: crust

      associate (d => plant%development, first => plant%crop%emergence_loss_start, &
         last => plant%crop%emergence_loss_end)
         if (plant%crop%planted .or. day - d%on(germination) < first) then
            d%seedling_survival = 1
         else if (first < last) then
            d%seedling_survival = d%seedling_survival - merge(1 - plant%crop%crust_vigour, 1.0_wp, crust)/(last - first)
         else if (.not. crust) then
            d%seedling_survival = 0
         end if
         if (day /= d%on(emergence) .and. day /= d%forced(emergence)) return
         d%emerged_density = d%germinated_density*d%seedling_survival
         plant%canopy%plant_density = max(0.0_wp, d%emerged_density)
      end associate
   end subroutine lose_seedlings

   pure subroutine break_buds(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now

      associate (d => plant%development, crop => plant%crop)
         if (crop%wang_engel_budbreak) then
            d%crop_units = wang_engel(crop, now%weather%tmean)
            d%air_units = d%crop_units
         else if (crop%hourly_budbreak) then
            d%crop_units = degree_hours(now, crop%budbreak_base_temperature, crop%budbreak_max_temperature)
            d%air_units = d%crop_units
         end if
         if (.not. crop%develops_on_crop_temperature) then
            d%development_units = d%crop_units*d%photoperiod_factor*d%cold_factor
         end if
         d%elongation_sum = d%elongation_sum + d%development_units
         if (crop%dormancy_model == dormancy_model_fixed .and. now%day < d%dormancy_end) d%elongation_sum = 0
         if (d%elongation_sum <= crop%budbreak_time) return
         d%on(emergence) = now%day
         d%elongation_sum = 0
      end associate
   end subroutine break_buds

   !> Wang and Engel's curve: 1 at the optimum, 0 at both limits.
   pure function wang_engel(crop, temperature) result(response)
      type(crop_parameters), intent(in) :: crop
      real(wp), intent(in) :: temperature
      real(wp) :: response, optimum, relative

      optimum = crop%best_budbreak_temperature - crop%budbreak_base_temperature
      relative = (max(0.0_wp, temperature - crop%budbreak_base_temperature)/optimum) &
         **(log(2.0_wp)/log((crop%budbreak_max_temperature - crop%budbreak_base_temperature)/optimum))
      response = relative*(2 - relative)
   end function wang_engel

end module pycrop_emergence
