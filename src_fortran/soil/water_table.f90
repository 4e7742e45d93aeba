!> Water above field capacity: macropores, cracks, water tables and tile drains.
module pycrop_water_table
   use pycrop_constants, only: pi, wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_profile, only: fill_horizons, horizon_moisture, top_of
   use pycrop_types, only: general_parameters, max_horizons, soil_layers, soil_state
   implicit none (type, external)
   private
   public :: settle_macropore_water

   real(wp), parameter :: least_macropores = 2  !< mm; a horizon with less holds none

contains

   pure subroutine settle_macropore_water(soil, general, root_depth)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: root_depth  !< cm
      real(wp) :: overflow, equivalent_depth
      integer :: z

      associate (water => soil%water, profile => soil%profile, layers => soil%layers)
         water%runoff = water%surface_runoff
         if (profile%bases_active) then
            call fill_from_below(soil, root_depth, overflow)
            call measure_tables(soil, general)
            equivalent_depth = 0
            if (soil%parameters%tile_drains) call drain(soil, general, equivalent_depth)
            call locate_main_table(soil, general, equivalent_depth)
            water%crack_water = merge(0.0_wp, overflow, water%cracks_closed)
            water%runoff = water%runoff + (overflow - water%crack_water)
            call fill_horizons(profile, water%horizon_macropore_water, layers%macropore_water)
            associate (top => water%perched_table_top, base => water%perched_table_base, &
               main => water%water_table_depth)
               do z = 1, profile%depth
                  layers%anoxia(z) = merge(1.0_wp, 0.0_wp, (z >= top .and. z <= base) .or. z >= main)
               end do
            end associate
            layers%has_water_table = water%perched_table_base > 0 .or. water%water_table_depth <= profile%depth
            if (soil%parameters%capillary_rise) water%base_moisture = horizon_moisture(soil, profile%horizons)
         end if
         water%total_runoff = water%total_runoff + water%runoff
      end associate
   end subroutine settle_macropore_water

   !> Macropore water wets its horizon from the base up, and what a horizon cannot hold rises into the one above.
   pure subroutine fill_from_below(soil, root_depth, overflow)
      type(soil_state), intent(inout) :: soil
      real(wp), intent(in) :: root_depth
      real(wp), intent(out) :: overflow  !< mm that reach the surface
      real(wp) :: room
      integer :: h

      associate (stored => soil%water%horizon_macropore_water, profile => soil%profile)
         stored(profile%horizons) = stored(profile%horizons) + soil%water%crack_water
         soil%water%cracks_closed = .true.
         overflow = 0
         do h = profile%horizons, 1, -1
            stored(h) = stored(h) + overflow
            if (stored(h) > 0) call soak(soil%layers, top_of(profile, h), profile%bottom(h), stored(h))
            if (soil%parameters%cracks .and. stored(h) <= 0 .and. root_depth >= profile%bottom(h)) then
               soil%water%cracks_closed = .false.
            end if
            room = merge(profile%macropore_capacity(h), 0.0_wp, profile%macropore_capacity(h) > least_macropores)
            overflow = max(0.0_wp, stored(h) - room)
            stored(h) = min(stored(h), room)
         end do
      end associate
   end subroutine fill_from_below

   !> Each layer is filled entirely or not at all.
   pure subroutine soak(layers, top, bottom, supply)
      type(soil_layers), intent(inout) :: layers
      integer, intent(in) :: top, bottom
      real(wp), intent(inout) :: supply
      integer :: z

      do z = bottom, top, -1
         if (layers%water(z) + supply <= layers%capacity(z)) cycle
         supply = supply - (layers%capacity(z) - layers%water(z))
         layers%water(z) = layers%capacity(z)
      end do
   end subroutine soak

   !> The main table rises from the base through full horizons; all other macropore water counts as one perched table.
   pure subroutine measure_tables(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: filled(max_horizons), perched
      integer :: h

      associate (water => soil%water, profile => soil%profile, drains => soil%parameters%drain_depth)
         filled = ratio(water%horizon_macropore_water, profile%macropore_capacity)*profile%horizon_thickness
         water%water_table_height = 0
         perched = 0
         do h = profile%horizons, 1, -1
            if (water%water_table_height >= profile%depth - profile%bottom(h)) then
               water%water_table_height = water%water_table_height + filled(h)
            else
               perched = perched + filled(h)
            end if
         end do
         water%perched_table_top = 0
         do h = 1, merge(profile%horizons, 0, perched > 0)
            if (filled(h) > 0 .and. water%perched_table_top <= 0) then
               water%perched_table_top = profile%bottom(h) - filled(h)
            end if
         end do
         water%perched_table_base = water%perched_table_top + perched
         water%water_table_crest = min(drains + 5, &
            max(0.0_wp, water%water_table_height - (profile%depth - drains))/general%water_table_shape)
      end associate
   end subroutine measure_tables

   pure subroutine locate_main_table(soil, general, equivalent_depth)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: equivalent_depth  !< Hooghoudt's, cm
      real(wp) :: below, across

      associate (water => soil%water, p => soil%parameters)
         water%water_table_depth = soil%profile%depth - water%water_table_height
         if (general%local_water_table .and. p%tile_drains .and. water%water_table_crest > 0) then
            below = equivalent_depth/water%water_table_crest
            across = 1 - general%drain_distance/(p%drain_spacing/2)
            water%water_table_depth = p%drain_depth &
               - water%water_table_crest*(sqrt(max(0.0_wp, (below + 1)**2 - across**2*(2*below + 1))) - below)
         end if
         if (abs(water%water_table_depth - soil%profile%depth) <= 0) water%water_table_depth = soil%profile%depth + 1
      end associate
   end subroutine locate_main_table

   !> Hooghoudt's equation. All the drained nitrate comes from the layer at the water table.
   pure subroutine drain(soil, general, equivalent_depth)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp), intent(out) :: equivalent_depth  !< cm
      real(wp) :: half, below, convergence
      integer :: z

      associate (water => soil%water, p => soil%parameters, crest => soil%water%water_table_crest, &
         layers => soil%layers)
         half = p%drain_spacing/2
         below = p%impermeable_depth - p%drain_depth
         convergence = min(((crest/half)**0.36_wp - crest/half)/2, ratio(pi, 4*log(2*half/(pi*general%drain_radius))))
         equivalent_depth = convergence*half
         if (below < half/2) equivalent_depth = ratio(half*max(below, 0.0_wp)*convergence, half*convergence + below)
         water%tile_drainage = max(0.0_wp, min(sum(water%horizon_macropore_water), &
            10*p%drain_conductivity*crest*(crest + 2*equivalent_depth)/half**2))
         water%tile_leaching = 0
         if (water%tile_drainage <= 0) return
         z = max(1, min(layer_of(soil%profile%depth - water%water_table_height), soil%profile%depth))
         water%tile_leaching = water%tile_drainage &
            *max(0.0_wp, ratio(layers%nitrate(z), layers%water(z)) - p%immobile_nitrate)
         layers%nitrate(z) = layers%nitrate(z) - water%tile_leaching
         water%total_tile_leaching = water%total_tile_leaching + water%tile_leaching
         water%total_tile_drainage = water%total_tile_drainage + water%tile_drainage
      end associate
      call lower_table(soil)
      call measure_tables(soil, general)
   end subroutine drain

   !> The drains empty the last horizon, which the others refill.
   pure subroutine lower_table(soil)
      type(soil_state), intent(inout) :: soil
      real(wp) :: moved
      integer :: h, sweep

      associate (stored => soil%water%horizon_macropore_water, profile => soil%profile, last => soil%profile%horizons)
         stored(last) = stored(last) - soil%water%tile_drainage
         if (last == 1) return
         do sweep = 1, 100000
            if (stored(last) >= profile%macropore_capacity(last) .or. stored(last - 1) <= 0) exit
            do h = last, 2, -1
               if (stored(h) >= profile%macropore_capacity(h) .or. stored(h - 1) <= 0) cycle
               moved = min(stored(h - 1), profile%horizon_infiltrability(h - 1))
               if (moved >= profile%macropore_capacity(h) - stored(h)) then
                  stored(h - 1) = stored(h - 1) - (profile%macropore_capacity(h) - stored(h))
                  stored(h) = profile%macropore_capacity(h)
               else
                  stored(h - 1) = stored(h - 1) - moved
                  stored(h) = stored(h) + moved
               end if
            end do
         end do
      end associate
   end subroutine lower_table

end module pycrop_water_table
