!> Water moves down layer by layer once each is at field capacity. Nitrate moves with it through mixing cells: the
!> cascade runs on the cells, which decides how much each holds, and on the layers, which decides where in the cell.
module pycrop_percolation
   use pycrop_constants, only: wp
   use pycrop_types, only: soil_state
   use pycrop_vectors, only: i8, total
   implicit none (type, external)
   private
   public :: percolate

   !> What one element hands to the next.
   type :: flow
      real(wp) :: water  !< mm
      real(wp) :: nitrate  !< kg/ha
   end type flow

contains

   !> Adds today's infiltration, and removes today's evaporation and yesterday's transpiration.
   pure subroutine percolate(soil, buried, buried_layer)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: buried  !< Irrigation injected below the surface, mm
      integer, intent(in) :: buried_layer
      type(flow) :: between_layers, between_cells
      integer :: h, top, bottom, restless

      associate (layers => soil%layers, profile => soil%profile, water => soil%water, depth => soil%profile%depth)
         soil%water_ledger%transpiration = soil%water_ledger%transpiration + total(layers%withdrawal(:depth))
         soil%water_ledger%soil_evaporation = soil%water_ledger%soil_evaporation + water%soil_evaporation
         bottom = water%evaporating_layers
         layers%withdrawal(:bottom) = layers%withdrawal(:bottom) + layers%evaporation(:bottom)
         restless = deepest_restless_layer(soil)
         if (buried > 0) then
            layers%withdrawal(min(buried_layer, depth)) = layers%withdrawal(min(buried_layer, depth)) - buried
            restless = max(restless, buried_layer)
         end if
         water%horizon_percolation = 0
         water%horizon_leaching = 0
         water%measured_leaching = 0
         between_layers = flow(water%infiltration, 0)
         between_cells = between_layers
         top = 1
         h = 1
         do while (top <= depth)
            if (top > restless .and. abs(between_layers%water) + abs(between_cells%water) <= 0) exit
            bottom = min(top + profile%cell_size(h) - 1, profile%bottom(h))
            call cross_cell(soil, h, top, bottom, between_layers, between_cells)
            if (bottom == profile%bottom(h)) h = h + 1
            top = bottom + 1
         end do
         call withdraw_without_flow(soil, top, depth)
         layers%percolation(top:depth) = 0
         layers%withdrawal(:depth) = 0
         water%drainage = between_layers%water
         water%leaching = between_cells%nitrate
         water%total_drainage = water%total_drainage + water%drainage
         water%total_leaching = water%total_leaching + water%leaching
         if (profile%flux_depth > 0) water%measured_percolation = layers%percolation(profile%flux_depth)
      end associate
   end subroutine percolate

   !> The depth down to which water may move even if none comes from above.
   pure function deepest_restless_layer(soil) result(layer)
      type(soil_state), intent(in) :: soil
      integer :: layer, h

      layer = soil%profile%depth
      if (soil%profile%leaky_cells &
         .or. count(soil%layers%water(:layer) > soil%layers%capacity(:layer), kind=i8) > 0) then
         return
      end if
      if (soil%profile%bases_active .and. rises(soil)) return
      layer = 0
      if (.not. soil%profile%bases_active) return
      do h = 1, soil%profile%horizons
         if (abs(soil%water%horizon_macropore_water(h)) > 0) layer = soil%profile%bottom(h)
      end do
   end function deepest_restless_layer

   pure function rises(soil)
      type(soil_state), intent(in) :: soil
      logical :: rises

      rises = soil%parameters%capillary_rate > 0 .and. soil%water%base_moisture <= soil%parameters%capillary_threshold
   end function rises

   pure subroutine withdraw_without_flow(soil, top, bottom)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: top, bottom
      integer(i8) :: parched
      integer :: z

      associate (layers => soil%layers, floor => soil%profile%air_dry, made => soil%water_ledger%made_in_air_dry_layers)
         parched = 0
         !GCC$ ivdep
         do z = top, bottom
            layers%water(z) = layers%water(z) - layers%withdrawal(z)
            parched = parched + merge(1_i8, 0_i8, layers%water(z) < floor)
         end do
         if (parched == 0) return
         made = made + total(max(0.0_wp, floor - layers%water(top:bottom)))
         layers%water(top:bottom) = max(layers%water(top:bottom), floor)
      end associate
   end subroutine withdraw_without_flow

   pure subroutine cross_cell(soil, horizon, top, bottom, between_layers, between_cells)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: horizon, top, bottom
      type(flow), intent(inout) :: between_layers, between_cells
      type(flow) :: passing
      real(wp) :: cell_water, cell_nitrate, capacity, water, nitrate, layer_total, scratch
      integer :: z
      logical :: at_base

      associate (layers => soil%layers, profile => soil%profile, immobile => soil%parameters%immobile_nitrate, &
         made_water => soil%water_ledger%made_in_air_dry_layers, &
         made_nitrate => soil%nitrogen_ledger%made_in_negative_cells)
         at_base = profile%bases_active .and. bottom == profile%bottom(horizon)
         passing = between_layers
         cell_water = 0
         cell_nitrate = between_cells%nitrate
         capacity = 0
         layer_total = 0
         do z = top, bottom
            water = layers%water(z) - layers%withdrawal(z)
            cell_water = cell_water + water
            cell_nitrate = cell_nitrate + layers%nitrate(z)
            capacity = capacity + layers%capacity(z)

            water = water + passing%water
            nitrate = layers%nitrate(z) + passing%nitrate
            if (water < profile%air_dry) then
               made_water = made_water + (profile%air_dry - water)
               water = profile%air_dry
            end if
            if (at_base .and. z == bottom) then
               call cross_horizon_base(soil, horizon, water, nitrate, passing)
            else
               call overflow(water, nitrate, layers%capacity(z), immobile, passing)
            end if
            layers%water(z) = water
            layers%nitrate(z) = nitrate
            layers%percolation(z) = passing%water
            layer_total = layer_total + nitrate
            if (z == profile%flux_depth) soil%water%measured_leaching = passing%nitrate
         end do
         between_layers = passing

         cell_water = max(profile%cell_floor, cell_water + between_cells%water)
         if (at_base) then
            scratch = 0  ! The cells know nothing of stored macropore water
            call seep(cell_water, cell_nitrate, capacity, immobile, profile%horizon_infiltrability(horizon), scratch, &
               between_cells)
         else
            call overflow(cell_water, cell_nitrate, capacity, immobile, between_cells)
         end if
         if (layer_total > 0) then
            layers%nitrate(top:bottom) = layers%nitrate(top:bottom)*(cell_nitrate/layer_total)
         else
            made_nitrate = made_nitrate + (layer_total - cell_nitrate)
         end if
      end associate
   end subroutine cross_cell

   !> What exceeds the capacity leaves, at the concentration of the mixture less its immobile part.
   pure subroutine overflow(water, nitrate, capacity, immobile, leaving)
      real(wp), intent(inout) :: water, nitrate
      real(wp), intent(in) :: capacity, immobile
      type(flow), intent(out) :: leaving

      leaving = flow(0, 0)
      if (water <= capacity) return
      leaving%water = water - capacity
      leaving%nitrate = max(0.0_wp, nitrate*(leaving%water/water) - leaving%water*immobile)
      nitrate = nitrate - leaving%nitrate
      water = capacity
   end subroutine overflow

   !> At a horizon's base the flow is limited, and what cannot pass waits in the macropores.
   pure subroutine seep(water, nitrate, capacity, immobile, infiltrability, macropores, leaving)
      real(wp), intent(inout) :: water, nitrate, macropores
      real(wp), intent(in) :: capacity, immobile, infiltrability
      type(flow), intent(out) :: leaving
      real(wp), parameter :: rounding = 1e-9_wp  !< mm; a trace held back would count as a perched table
      real(wp) :: free

      free = max(water - capacity, 0.0_wp) + macropores
      leaving = flow(max(0.0_wp, merge(infiltrability, free, free > infiltrability + rounding)), 0)
      macropores = free - leaving%water
      if (macropores > 0) water = capacity
      if (leaving%water > 0) then
         leaving%nitrate = leaving%water*max(0.0_wp, nitrate/(water + free) - immobile)
         nitrate = nitrate - leaving%nitrate
         water = capacity
      end if
      water = min(water, capacity)
   end subroutine seep

   pure subroutine cross_horizon_base(soil, horizon, water, nitrate, leaving)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: horizon
      real(wp), intent(inout) :: water, nitrate  !< Of the horizon's last layer
      type(flow), intent(out) :: leaving
      real(wp) :: before

      associate (capacity => soil%layers%capacity(soil%profile%bottom(horizon)), p => soil%parameters, &
         stored => soil%water%horizon_macropore_water(horizon))
         if (horizon == soil%profile%horizons .and. rises(soil)) then
            stored = stored + p%capillary_rate
            soil%water%total_capillary_flow = soil%water%total_capillary_flow - p%capillary_rate
         end if
         before = min(water, capacity)
         call seep(water, nitrate, capacity, p%immobile_nitrate, soil%profile%horizon_infiltrability(horizon), &
            stored, leaving)
      end associate
      ! STICS fills this layer free of charge whenever macropore water is present.
      soil%water_ledger%made_at_horizon_bases = soil%water_ledger%made_at_horizon_bases + (water - before)
      soil%water%horizon_percolation(horizon) = leaving%water
      soil%water%horizon_leaching(horizon) = leaving%nitrate
   end subroutine cross_horizon_base

end module pycrop_percolation
