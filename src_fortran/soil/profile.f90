!> From horizons to 1 cm layers.
module pycrop_profile
   use pycrop_constants, only: lanes, negligible, particle_density, wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_types, only: conditions, general_parameters, max_horizons, max_layers, max_organic_layers, &
      soil_parameters, soil_profile, soil_state
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: build_profile, shape_horizons, derive_layers, top_of, horizon_of, fill_horizons, horizon_moisture, &
      top_wetness, water_met

contains

   !> Builds the soil from its parameters, without water or nitrogen.
   pure subroutine build_profile(soil, now)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      real(wp) :: stones, stone_density, dry, capacity
      integer :: h, stone

      associate (p => soil%parameters, profile => soil%profile, layers => soil%layers)
         p%cracks = p%cracks .and. p%macropores
         if (.not. p%stony) p%pebbles = 0
         if (.not. p%capillary_rise) p%capillary_rate = 0
         p%drain_depth = merge(aint(p%drain_depth), 0.0_wp, p%tile_drains)
         if (abs(p%mulch_runoff_slope) < negligible) p%mulch_runoff_slope = 0.33_wp
         where (p%infiltrability(:2) <= 0) p%infiltrability(:2) = 0.001_wp
         profile = soil_profile(bases_active=p%macropores)
         do h = 1, max_horizons
            if (p%thickness(h) < 1) exit
            profile%horizons = h
            stones = p%pebbles(h)/100
            stone = max(1, merge(p%pebble_type(h), 1, p%stony))
            stone_density = stones*now%general%pebble_density(stone)
            profile%horizon_density(h) = stone_density + (1 - stones)*p%bulk_density(h)
            profile%horizon_capacity(h) = (stone_density*now%general%pebble_field_capacity(stone) &
               + (1 - stones)*p%field_capacity(h)*p%bulk_density(h))/profile%horizon_density(h)
            profile%horizon_wilting(h) = profile%horizon_capacity(h)*p%wilting_point(h)/p%field_capacity(h)
            profile%horizon_thickness(h) = int(p%thickness(h))
            profile%horizon_infiltrability(h) = p%infiltrability(h)
            profile%cell_size(h) = p%mixing_cell(h)
         end do
         call shape_horizons(profile, p)
         do h = 1, profile%horizons
            associate (top => top_of(profile, h), bottom => profile%bottom(h), density => profile%horizon_density(h))
               layers%capacity(top:bottom) = profile%horizon_capacity(h)*density/10
               layers%wilting(top:bottom) = profile%horizon_wilting(h)*density/10
               layers%density(top:bottom) = density
            end associate
         end do

         dry = p%clay/100/15*profile%horizon_density(1)  ! Volume fractions
         capacity = layers%capacity(1)/10
         profile%air_dry = 10*dry
         profile%evaporation_constant = max(negligible, &
            now%site%evaporation_climate/2*max(0.0_wp, 0.63_wp - dry)**(5/3.0_wp)*(capacity - dry))
         profile%dry_layer_water = max(negligible, 9.45_wp*(capacity - dry))
         profile%dry_layer_deficit = layers%wilting(1) - profile%air_dry
         p%evaporation_depth = min(p%evaporation_depth, real(profile%depth, wp))
      end associate
      call derive_layers(soil, now%general)
   end subroutine build_profile

   !> Depths, mixing cells and macropores of horizons whose thickness or density is new.
   pure subroutine shape_horizons(profile, p)
      type(soil_profile), intent(inout) :: profile
      type(soil_parameters), intent(inout) :: p
      real(wp) :: room  ! Volume fraction
      integer :: h

      profile%depth = 0
      profile%cells = 0
      do h = 1, profile%horizons
         associate (thickness => profile%horizon_thickness(h), density => profile%horizon_density(h))
            profile%depth = profile%depth + thickness
            profile%bottom(h) = profile%depth
            profile%cell_size(h) = thickness/max(1, thickness/max(1, profile%cell_size(h)))
            profile%cells = profile%cells + (thickness + profile%cell_size(h) - 1)/profile%cell_size(h)
            room = 1 - density/particle_density - profile%horizon_capacity(h)/100*density
            if (p%cracks) room = (profile%horizon_capacity(h) - profile%horizon_wilting(h))/200*density
            profile%macropore_capacity(h) = 10*room*thickness
         end associate
      end do
      p%root_obstacle_depth = min(p%root_obstacle_depth, real(profile%depth, wp))
      p%humus_depth = min(p%humus_depth, real(profile%depth, wp), max_organic_layers - 1.0_wp)
   end subroutine shape_horizons

   !> The constants that follow from each layer's capacity, density and depth.
   pure subroutine derive_layers(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: damping
      integer :: z

      associate (layers => soil%layers, depth => soil%profile%depth, profile => soil%profile, &
         n => soil%profile%horizons)
         layers%per_available(:depth) = 1/max(layers%capacity(:depth) - layers%wilting(:depth), negligible)
         if (soil%parameters%cracks) then
            layers%pore_space(:depth) = 1.5_wp*layers%capacity(:depth) - 0.5_wp*layers%wilting(:depth)
         else
            layers%pore_space(:depth) = 10*(1 - layers%density(:depth)/particle_density)
         end if
         damping = exp(-sqrt(3.636e-5_wp/general%thermal_diffusivity))  ! Of the daily wave over 1 cm
         layers%damping(1) = damping
         do z = 2, lanes  ! Conduction derives the deeper blocks from the first
            layers%damping(z) = layers%damping(z - 1)*damping
         end do
         profile%cell_floor = profile%air_dry*depth/profile%cells
         profile%leaky_cells = any((mod(profile%horizon_thickness(:n) - 1, profile%cell_size(:n)) + 1) &
            *layers%capacity(profile%bottom(:n)) < profile%cell_floor)
      end associate
      soil%water%weighted_dry_layers = -1
   end subroutine derive_layers

   pure function top_of(profile, horizon) result(layer)
      type(soil_profile), intent(in) :: profile
      integer, intent(in) :: horizon
      integer :: layer

      layer = profile%bottom(horizon) - profile%horizon_thickness(horizon) + 1
   end function top_of

   pure function horizon_of(profile, layer) result(horizon)
      type(soil_profile), intent(in) :: profile
      integer, intent(in) :: layer
      integer :: horizon

      do horizon = 1, profile%horizons - 1
         if (layer <= profile%bottom(horizon)) exit
      end do
   end function horizon_of

   !> Spreads each horizon's stock evenly over its layers.
   pure subroutine fill_horizons(profile, stocks, values)
      type(soil_profile), intent(in) :: profile
      real(wp), intent(in) :: stocks(max_horizons)
      real(wp), intent(inout) :: values(max_layers)
      integer :: h

      do h = 1, profile%horizons
         values(top_of(profile, h):profile%bottom(h)) = stocks(h)/profile%horizon_thickness(h)
      end do
   end subroutine fill_horizons

   !> Water of a horizon, in % of its dry mass.
   pure function horizon_moisture(soil, horizon) result(moisture)
      type(soil_state), intent(in) :: soil
      integer, intent(in) :: horizon
      real(wp) :: moisture

      associate (top => top_of(soil%profile, horizon), bottom => soil%profile%bottom(horizon))
         moisture = (total(soil%layers%water(top:bottom)) + total(soil%layers%macropore_water(top:bottom))) &
            *10/(soil%profile%horizon_density(horizon)*soil%profile%horizon_thickness(horizon))
      end associate
   end function horizon_moisture

   !> Mean water content down to a depth (cm), over the top horizon's field capacity: what a machine would meet.
   pure function top_wetness(soil, now, depth) result(wetness)
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: depth
      real(wp) :: wetness
      integer :: z, h

      wetness = 0
      do z = 1, min(layer_of(depth), soil%profile%depth)
         h = horizon_of(soil%profile, z)
         wetness = wetness + water_met(soil, now, z)/soil%profile%horizon_density(h)
      end do
      wetness = ratio(10*wetness, depth*soil%parameters%field_capacity(1))
   end function top_wetness

   !> All the water of a layer, mm. STICS reads the macropores of the layer that has the horizon's number.
   pure function water_met(soil, now, z) result(water)
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      integer, intent(in) :: z
      real(wp) :: water

      water = soil%layers%water(z) + soil%layers%macropore_water(merge(horizon_of(soil%profile, z), z, now%compatible))
   end function water_met

end module pycrop_profile
