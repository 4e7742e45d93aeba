!> Soil evaporation in two stages. The memory is in single precision: rain and PET have one decimal, so the first
!> stage can end exactly on its limit, and rounding decides what dries.
module pycrop_evaporation
   use pycrop_blocks, only: lane_sum, padded, single_log, take_exponentials, within_single
   use pycrop_constants, only: lanes, single_negligible, sp, wp
   use pycrop_maths, only: layer_of
   use pycrop_types, only: evaporation_memory, general_parameters, soil_state
   implicit none (type, external)
   private
   public :: evaporate

contains

   !> Advances the memory and shares the day's evaporation among the layers, without yet removing it.
   pure subroutine evaporate(soil, general, potential)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: potential  !< mm/d
      real(sp) :: demand

      call advance_memory(soil%water%memory, real(soil%water%infiltration, sp), real(potential, sp), &
         real(soil%parameters%stage_one_evaporation, sp), real(soil%profile%evaporation_constant, sp), demand)
      call measure_dry_layer(soil, general)
      call share_among_layers(soil, real(demand, wp))
   end subroutine evaporate

   pure subroutine advance_memory(memory, rain, potential, limit, constant, demand)
      type(evaporation_memory), intent(inout) :: memory
      real(sp), intent(in) :: rain, potential, limit, constant
      real(sp), intent(out) :: demand
      real(sp) :: surplus

      if (memory%first_stage < limit) then
         memory%first_stage = max(0.0_sp, memory%first_stage - rain)
      else if (rain >= memory%actual + memory%suspended_actual) then
         call rewet(memory, rain, limit)
      else if (rain <= 0 .and. .not. memory%wet) then
         memory%potential = memory%potential + potential
         demand = second_stage(memory%potential, constant) - memory%actual
         memory%actual = second_stage(memory%potential, constant)
         return
      else
         call suspend_second_stage(memory, rain)
         if (.not. memory%wet .or. memory%shower < memory%suspended_actual) then
            call dry_shower(memory, potential, constant, demand)
            return
         end if
         surplus = memory%shower - memory%suspended_actual
         memory = evaporation_memory()
         call rewet(memory, surplus, limit)
      end if

      memory%first_stage = memory%first_stage + potential
      demand = potential
      if (memory%first_stage > limit) then
         memory%potential = memory%first_stage - limit
         memory%actual = second_stage(memory%potential, constant)
         demand = potential - (memory%potential - memory%actual)
      end if
   end subroutine advance_memory

   !> Actual against potential evaporation, both summed over the second stage.
   pure function second_stage(potential, constant) result(actual)
      real(sp), intent(in) :: potential, constant
      real(sp) :: actual

      actual = sqrt(max(0.0_sp, constant*constant + (constant + constant)*potential)) - constant
   end function second_stage

   pure subroutine rewet(memory, rain, limit)
      type(evaporation_memory), intent(inout) :: memory
      real(sp), intent(in) :: rain, limit

      memory%first_stage = merge(0.0_sp, limit - (rain - memory%actual), rain > limit)
      memory%potential = 0
      memory%actual = 0
   end subroutine rewet

   pure subroutine suspend_second_stage(memory, rain)
      type(evaporation_memory), intent(inout) :: memory
      real(sp), intent(in) :: rain

      memory%shower = memory%shower + rain
      if (.not. memory%wet) then
         memory%suspended_potential = memory%potential
         memory%suspended_actual = memory%actual
      end if
      if (rain > 0) then
         memory%actual = 0
         memory%shower_potential = 0
      end if
   end subroutine suspend_second_stage

   !> A small shower dries as a second stage of its own; once it is gone the suspended one resumes.
   pure subroutine dry_shower(memory, potential, constant, demand)
      type(evaporation_memory), intent(inout) :: memory
      real(sp), intent(in) :: potential, constant
      real(sp), intent(out) :: demand

      memory%shower_potential = memory%shower_potential + potential
      demand = second_stage(memory%shower_potential, constant) - memory%actual
      memory%actual = second_stage(memory%shower_potential, constant)
      memory%wet = memory%actual < memory%shower
      if (memory%wet) return
      memory%shower = 0
      memory%shower_potential = 0
      memory%suspended_actual = 0
      memory%potential = memory%suspended_potential &
         + ((memory%actual + constant)*(memory%actual + constant) - constant*constant)/(constant + constant)
      memory%actual = second_stage(memory%potential, constant)
   end subroutine dry_shower

   pure subroutine measure_dry_layer(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: dried, redried

      associate (memory => soil%water%memory, water => soil%water, per_cm => soil%profile%dry_layer_water)
         dried = merge(memory%suspended_actual, memory%actual, memory%wet)
         redried = merge(memory%actual, 0.0_sp, memory%wet)
         water%dry_layer = min(dried/per_cm, soil%parameters%evaporation_depth - 1)
         water%dry_layer_credit = (dried - memory%shower + redried)/per_cm*soil%profile%dry_layer_deficit
         if (.not. general%dry_surface_layer .or. water%dry_layer <= 0) then
            water%dry_layer = 0
            water%dry_layer_credit = 0
         end if
      end associate
   end subroutine measure_dry_layer

   !> The dry layer gives first, down to air-dry; the rest comes from below, less and less with depth.
   pure subroutine share_among_layers(soil, demand)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: demand
      real(wp) :: rest
      integer :: z, dry, last

      last = max(1, min(layer_of(soil%parameters%evaporation_depth), soil%profile%depth))
      dry = 0
      if (soil%water%dry_layer > 0) dry = min(layer_of(soil%water%dry_layer) + 1, last)
      soil%water%evaporating_layers = dry
      soil%water%soil_evaporation = 0
      rest = demand
      associate (layers => soil%layers)
         do z = 1, dry
            layers%evaporation(z) = min(rest, layers%water(z) - soil%profile%air_dry)
            soil%water%soil_evaporation = soil%water%soil_evaporation + layers%evaporation(z)
            rest = max(0.0_wp, rest - layers%evaporation(z))
         end do
      end associate
      if (rest <= 0 .or. dry == last) return
      soil%water%evaporating_layers = last
      if (dry /= soil%water%weighted_dry_layers) call weigh_depths(soil, dry, last)
      call share_below(soil, dry, last, rest)
   end subroutine share_among_layers

   pure subroutine share_below(soil, dry, last, demand)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: dry, last
      real(wp), intent(in) :: demand
      real(wp) :: sums(lanes), per_weight
      integer :: above, z

      associate (layers => soil%layers, floor => (soil%profile%air_dry), &
         by_water => soil%parameters%evaporation_shape > 0)
         sums = 0
         do above = dry, last - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               layers%evaporation(z) = layers%evaporation_weight(z)
               if (by_water) layers%evaporation(z) = layers%evaporation_weight(z)*(layers%water(z) - floor)
               sums(z - above) = sums(z - above) + layers%evaporation(z)
            end do
         end do
         per_weight = demand/merge(lane_sum(sums), 1.0_wp, lane_sum(sums) > 0)
         sums = 0
         do above = dry, last - 1, lanes
            !GCC$ ivdep
            do z = above + 1, above + lanes
               layers%evaporation(z) = max(0.0_wp, min(per_weight*layers%evaporation(z), layers%water(z) - floor))
               sums(z - above) = sums(z - above) + layers%evaporation(z)
            end do
         end do
      end associate
      soil%water%soil_evaporation = soil%water%soil_evaporation + lane_sum(sums)
   end subroutine share_below

   !> The weights hold until the dry layer changes by a centimetre. They are 0 past the last layer.
   pure subroutine weigh_depths(soil, dry, last)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: dry, last
      real(sp) :: weights(padded(last - dry)), room
      integer :: z

      associate (shape => (soil%parameters%evaporation_shape), floor => (soil%profile%air_dry), n => last - dry)
         do z = 1, padded(n)
            weights(z) = real(abs(shape), sp)*single_log(max(1, n + 1 - z)*(1.0_sp/n))
         end do
         call take_exponentials(weights, n)
         !GCC$ ivdep
         do z = 1, padded(n)
            room = max(real(soil%layers%capacity(dry + z) - floor, sp), single_negligible)
            soil%layers%evaporation_weight(dry + z) = within_single(z - n)*weights(z)/merge(room, 1.0_sp, shape > 0)
         end do
      end associate
      soil%water%weighted_dry_layers = dry
   end subroutine weigh_depths

end module pycrop_evaporation
