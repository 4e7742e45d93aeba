!> The soil's water, mineral nitrogen and humus on the first day of a season.
module pycrop_initial_state
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: layer_of
   use pycrop_profile, only: fill_horizons, horizon_of, top_of
   use pycrop_types, only: general_parameters, initial_soil, max_horizons, max_layers, soil_layers, soil_profile, &
      soil_state
   use pycrop_vectors, only: mix
   implicit none (type, external)
   private
   public :: set_initial_water_and_nitrogen, set_initial_humus, flatten_horizons

contains

   pure subroutine set_initial_water_and_nitrogen(soil, initial, smooth)
      type(soil_state), intent(inout) :: soil
      type(initial_soil), intent(in) :: initial
      logical, intent(in) :: smooth
      real(wp), dimension(max_horizons) :: water, nitrate, ammonium
      real(wp) :: fine_earth
      integer :: h

      associate (p => soil%parameters, profile => soil%profile)
         do h = 1, profile%horizons
            associate (capacity => soil%layers%capacity(profile%bottom(h)))
               water(h) = capacity*profile%horizon_thickness(h)
               if (initial%initial_water(h) > 0) water(h) = water(h)*initial%initial_water(h)/p%field_capacity(h)
               fine_earth = 10*capacity/(p%field_capacity(h)*p%bulk_density(h))
            end associate
            nitrate(h) = fine_earth*initial%initial_nitrate(h)
            ammonium(h) = merge(fine_earth*initial%initial_ammonium(h), 0.0_wp, p%gradual_nitrification)
         end do
         call fill_horizons(profile, water, soil%layers%water)
         call fill_horizons(profile, nitrate, soil%layers%nitrate)
         call fill_horizons(profile, ammonium, soil%layers%ammonium)
         call settle_rounding(soil%layers, profile%depth)
         if (.not. smooth .or. profile%horizons == 1) return
         call smooth_horizons(profile, nitrate, soil%layers%nitrate)
         if (soil%layers%water(1) < soil%layers%capacity(1)) call smooth_horizons(profile, water, soil%layers%water)
      end associate
   end subroutine set_initial_water_and_nitrogen

   !> A layer that is meant to be at field capacity or at the wilting point is exactly so, as rules hang on it.
   pure subroutine settle_rounding(layers, depth)
      type(soil_layers), intent(inout) :: layers
      integer, intent(in) :: depth
      real(wp), parameter :: rounding = 1e-12_wp

      associate (water => layers%water(:depth), capacity => layers%capacity(:depth), wilting => layers%wilting(:depth))
         where (abs(water - capacity) < rounding) water = capacity
         where (abs(water - wilting) < rounding) water = wilting
      end associate
   end subroutine settle_rounding

   !> Layers from the differences of a natural cubic spline through the stock summed from the surface.
   pure subroutine smooth_horizons(profile, stocks, values)
      type(soil_profile), intent(in) :: profile
      real(wp), intent(in) :: stocks(max_horizons)
      real(wp), intent(inout) :: values(max_layers)
      real(wp) :: curvature(0:max_horizons), factor(0:max_horizons), span(max_horizons), pivot
      integer :: h, z

      span = profile%horizon_thickness
      curvature = 0
      factor = 0
      do h = 1, profile%horizons - 1  ! Thomas's algorithm
         pivot = 2*(span(h) + span(h + 1)) - span(h)*factor(h - 1)
         factor(h) = span(h + 1)/pivot
         curvature(h) = (6*(stocks(h + 1)/span(h + 1) - stocks(h)/span(h)) - span(h)*curvature(h - 1))/pivot
      end do
      do h = profile%horizons - 2, 1, -1
         curvature(h) = curvature(h) - factor(h)*curvature(h + 1)
      end do
      do h = 1, profile%horizons
         do z = 1, profile%horizon_thickness(h)
            values(top_of(profile, h) + z - 1) = max(0.0_wp, stocks(h)/span(h) + bend(z/span(h)) &
               - bend((z - 1)/span(h)))
         end do
      end do

   contains

      pure function bend(t)
         real(wp), intent(in) :: t
         real(wp) :: bend

         bend = (((1 - t)**3 - (1 - t))*curvature(h - 1) + (t**3 - t)*curvature(h))*span(h)**2/6
      end function bend

   end subroutine smooth_horizons

   pure subroutine set_initial_humus(soil, general)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      real(wp) :: nitrogen
      integer :: z, h

      associate (p => soil%parameters, matter => soil%matter, layers => soil%layers)
         matter%humus_cn_ratio = merge(1/general%new_humus_nc, p%soil_cn_ratio, abs(p%soil_cn_ratio) < negligible)
         do z = 1, layer_of(p%humus_depth)
            h = horizon_of(soil%profile, z)
            nitrogen = 1000*p%organic_nitrogen*p%bulk_density(h)*(1 - p%pebbles(h)/100)
            layers%humus_nitrogen(z) = (1 - p%inert_fraction)*nitrogen
            layers%humus_carbon(z) = matter%humus_cn_ratio*layers%humus_nitrogen(z)
            matter%inert_nitrogen = matter%inert_nitrogen + p%inert_fraction*nitrogen
         end do
         matter%inert_carbon = matter%humus_cn_ratio*matter%inert_nitrogen
      end associate
   end subroutine set_initial_humus

   !> STICS's hand-over between two USMs: only each horizon's totals pass, macropore water as micropore water.
   pure subroutine flatten_horizons(soil)
      type(soil_state), intent(inout) :: soil
      integer :: h

      do h = 1, soil%profile%horizons
         associate (top => top_of(soil%profile, h), bottom => soil%profile%bottom(h), layers => soil%layers)
            layers%water(top:bottom) = layers%water(top:bottom) + layers%macropore_water(top:bottom)
            call mix(layers%water(top:bottom))
            call mix(layers%nitrate(top:bottom))
            call mix(layers%ammonium(top:bottom))
         end associate
      end do
      call settle_rounding(soil%layers, soil%profile%depth)
   end subroutine flatten_horizons

end module pycrop_initial_state
