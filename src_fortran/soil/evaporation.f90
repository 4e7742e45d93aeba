!> Soil evaporation in two stages. The memory is in single precision: rain and PET have one decimal, so the first
!> stage can end exactly on its limit, and rounding decides what dries.
module pycrop_evaporation
   use pycrop_constants, only: negligible, sp, wp
   use pycrop_maths, only: layer_of
   use pycrop_types, only: evaporation_memory, general_parameters, soil_state
   use pycrop_vectors, only: exponentiate, take_logarithm, total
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
      real(wp) :: rest, weights
      integer :: z, dry, last

      last = max(1, min(layer_of(soil%parameters%evaporation_depth), soil%profile%depth))
      dry = 0
      if (soil%water%dry_layer > 0) dry = min(layer_of(soil%water%dry_layer) + 1, last)
      associate (layers => soil%layers, floor => soil%profile%air_dry)
         soil%water%evaporating_layers = dry
         rest = demand
         do z = 1, dry
            layers%evaporation(z) = min(rest, layers%water(z) - floor)
            rest = max(0.0_wp, rest - layers%evaporation(z))
         end do
         if (rest > 0 .and. dry < last) then
            soil%water%evaporating_layers = last
            if (dry /= soil%water%weighted_dry_layers) call weigh_depths(soil, dry, last)
            z = dry + 1
            if (soil%parameters%evaporation_shape > 0) then
               layers%evaporation(z:last) = layers%evaporation_weight(z:last)*(layers%water(z:last) - floor)
            else
               layers%evaporation(z:last) = layers%evaporation_weight(z:last)
            end if
            weights = total(layers%evaporation(z:last))
            if (weights > 0) rest = rest/weights
            layers%evaporation(z:last) = max(0.0_wp, min(rest*layers%evaporation(z:last), layers%water(z:last) - floor))
         end if
         soil%water%soil_evaporation = total(layers%evaporation(:soil%water%evaporating_layers))
      end associate
   end subroutine share_among_layers

   !> The weights hold until the dry layer changes by a centimetre.
   pure subroutine weigh_depths(soil, dry, last)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: dry, last
      real(wp) :: weights(last - dry)
      integer :: z

      do z = 1, last - dry
         weights(z) = 1 - (z - 1)*(1.0_wp/(last - dry))
      end do
      call take_logarithm(weights)
      weights = abs(soil%parameters%evaporation_shape)*weights
      call exponentiate(weights)
      if (soil%parameters%evaporation_shape > 0) then
         weights = weights/max(soil%layers%capacity(dry + 1:last) - soil%profile%air_dry, negligible)
      end if
      soil%layers%evaporation_weight(dry + 1:last) = weights
      soil%water%weighted_dry_layers = dry
   end subroutine weigh_depths

end module pycrop_evaporation
