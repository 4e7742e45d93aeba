!> Water moves down layer by layer once each is at field capacity. Nitrate moves with it through mixing cells: the
!> cascade runs on the cells, which decides how much each holds, and on the layers, which decides where in the cell.
module pycrop_percolation
   use pycrop_blocks, only: lane_sum, within
   use pycrop_constants, only: lanes, wp
   use pycrop_types, only: max_layers, soil_state
   implicit none (type, external)
   private
   public :: percolate, draw_water

   !> What one element hands to the next.
   type :: flow
      real(wp) :: water  !< mm
      real(wp) :: nitrate  !< kg/ha
   end type flow

contains

   !> Adds today's infiltration and removes today's evaporation.
   pure subroutine percolate(soil, buried, buried_layer, profile_wanted)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: buried  !< Irrigation injected below the surface, mm
      integer, intent(in) :: buried_layer
      logical, intent(in) :: profile_wanted
      type(flow) :: between_layers, between_cells
      logical :: brimming, parched
      integer :: h, top, bottom, restless

      associate (layers => soil%layers, profile => soil%profile, water => soil%water, depth => soil%profile%depth)
         call draw_water(soil%layers%water, soil%layers%evaporation, 1.0_wp, water%evaporating_layers, &
            soil%water_ledger%soil_evaporation)
         if (buried > 0) layers%water(min(buried_layer, depth)) = layers%water(min(buried_layer, depth)) + buried
         call find_extremes(soil, brimming, parched)
         restless = merge(depth, deepest_restless_layer(soil), brimming)
         water%horizon_percolation = 0
         water%horizon_leaching = 0
         water%measured_percolation = 0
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
         if (parched) call raise_to_air_dry(soil, top, depth)
         if (profile_wanted) layers%percolation(top:depth) = 0
         water%drainage = between_layers%water
         water%leaching = between_cells%nitrate
         water%total_drainage = water%total_drainage + water%drainage
         water%total_leaching = water%total_leaching + water%leaching
      end associate
   end subroutine percolate

   !> Takes a share of some amounts from the layers down to `last`, and adds that to a line of the balance; mm.
   pure subroutine draw_water(water, amounts, share, last, drawn)
      real(wp), intent(inout) :: water(max_layers), drawn
      real(wp), intent(in) :: amounts(max_layers)
      real(wp), value :: share
      integer, value :: last
      real(wp) :: taken, sums(lanes)
      integer :: above, z

      sums = 0
      do above = 0, last - 1, lanes
         do z = above + 1, above + lanes
            taken = share*within(z - last)*amounts(z)
            water(z) = water(z) - taken
            sums(z - above) = sums(z - above) + taken
         end do
      end do
      drawn = drawn + lane_sum(sums)
   end subroutine draw_water

   !> Whether some layer is above field capacity, and whether some is drier than the air allows.
   pure subroutine find_extremes(soil, brimming, parched)
      type(soil_state), intent(in) :: soil
      logical, intent(out) :: brimming, parched
      real(wp) :: excess(lanes), least(lanes)
      integer :: z

      associate (layers => soil%layers, last => max(0, soil%profile%depth - lanes))
         least = layers%water(last + 1:last + lanes)  ! The last block may overlap the one before
         excess = max(0.0_wp, least - layers%capacity(last + 1:last + lanes))
         do z = 0, last - 1, lanes
            excess = max(excess, layers%water(z + 1:z + lanes) - layers%capacity(z + 1:z + lanes))
            least = min(least, layers%water(z + 1:z + lanes))
         end do
      end associate
      brimming = lane_sum(excess) > 0
      parched = lane_sum(max(0.0_wp, soil%profile%air_dry - least)) > 0
   end subroutine find_extremes

   !> The depth down to which water may move even if no layer is above field capacity.
   pure function deepest_restless_layer(soil) result(layer)
      type(soil_state), intent(in) :: soil
      integer :: layer, h

      layer = soil%profile%depth
      if (soil%profile%leaky_cells) return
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

   pure subroutine raise_to_air_dry(soil, top, bottom)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: top, bottom
      integer :: z

      associate (layers => soil%layers, floor => soil%profile%air_dry, made => soil%water_ledger%made_in_air_dry_layers)
         do z = top, bottom
            if (layers%water(z) >= floor) cycle
            made = made + (floor - layers%water(z))
            layers%water(z) = floor
         end do
      end associate
   end subroutine raise_to_air_dry

   pure subroutine cross_cell(soil, horizon, top, bottom, between_layers, between_cells)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: horizon, top, bottom
      type(flow), intent(inout) :: between_layers, between_cells
      type(flow) :: passing
      real(wp) :: cell_water, cell_nitrate, capacity, water, nitrate, layer_total, scratch
      integer :: z, base

      associate (layers => soil%layers, profile => soil%profile, immobile => (soil%parameters%immobile_nitrate), &
         floor => (soil%profile%air_dry), measured => min(soil%profile%flux_depth, soil%profile%depth), &
         made_water => soil%water_ledger%made_in_air_dry_layers, &
         made_nitrate => soil%nitrogen_ledger%made_in_negative_cells)
         base = merge(bottom, 0, profile%bases_active .and. bottom == profile%bottom(horizon))
         passing = between_layers
         cell_water = 0
         cell_nitrate = between_cells%nitrate
         capacity = 0
         layer_total = 0
         do z = top, bottom
            cell_water = cell_water + layers%water(z)
            cell_nitrate = cell_nitrate + layers%nitrate(z)
            capacity = capacity + layers%capacity(z)

            water = layers%water(z) + passing%water
            nitrate = layers%nitrate(z) + passing%nitrate
            if (water < floor) then
               made_water = made_water + (floor - water)
               water = floor
            end if
            if (z == base) then
               call cross_horizon_base(soil, horizon, water, nitrate, passing)
            else
               call overflow(water, nitrate, layers%capacity(z), immobile, passing)
            end if
            layers%water(z) = water
            layers%nitrate(z) = nitrate
            layers%percolation(z) = passing%water
            layer_total = layer_total + nitrate
            if (z /= measured) cycle
            soil%water%measured_percolation = passing%water
            soil%water%measured_leaching = passing%nitrate
         end do
         between_layers = passing

         cell_water = max(profile%cell_floor, cell_water + between_cells%water)
         if (base > 0) then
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
