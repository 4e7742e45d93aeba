!> The soil's water and mineral nitrogen, by horizon and over set depths.
module pycrop_soil_values
   use pycrop_constants, only: wp
   use pycrop_maths, only: layer_of, ratio
   use pycrop_profile, only: top_of
   use pycrop_types, only: depth_report, horizon_report, soil_layers, soil_state, stock_report
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: report_measured_stocks, report_horizon_state, report_set_depths

   real(wp), parameter :: nitrate_per_litre = 6200/14.0_wp  !< mg of nitrate per litre, for 1 kg N/ha in 1 mm

contains

   pure subroutine report_measured_stocks(soil, shown)
      type(soil_state), intent(in) :: soil
      type(stock_report), intent(inout) :: shown

      associate (layers => soil%layers, depth => min(soil%profile%measured_depth, soil%profile%depth))
         shown%micropore_water = total(layers%water(:depth))
         shown%measured_macropore_water = 0
         if (soil%profile%bases_active) shown%measured_macropore_water = total(layers%macropore_water(:depth))
         shown%soil_water = shown%micropore_water + shown%measured_macropore_water
         shown%soil_nitrate = total(layers%nitrate(:depth))
         shown%soil_ammonium = total(layers%ammonium(:depth))
         shown%soil_mineral_nitrogen = shown%soil_nitrate + shown%soil_ammonium
      end associate
   end subroutine report_measured_stocks

   pure subroutine report_horizon_state(soil, shown)
      type(soil_state), intent(in) :: soil
      type(horizon_report), intent(out) :: shown
      integer :: h

      do h = 1, soil%profile%horizons
         associate (top => top_of(soil%profile, h), bottom => soil%profile%bottom(h), layers => soil%layers, &
            thickness => soil%profile%horizon_thickness(h))
            shown%horizon_water(h) = water_between(layers, top, bottom)
            shown%horizon_moisture(h) = 10*shown%horizon_water(h)/(soil%profile%horizon_density(h)*thickness)
            shown%horizon_nitrate(h) = total(layers%nitrate(top:bottom))
            shown%horizon_ammonium(h) = total(layers%ammonium(top:bottom))
            shown%horizon_nitrate_concentration(h) = nitrate_per_litre*ratio(shown%horizon_nitrate(h), &
               shown%horizon_water(h))
            shown%horizon_temperature(h) = total(layers%temperature(top:bottom))/thickness
         end associate
      end do
   end subroutine report_horizon_state

   pure function water_between(layers, top, bottom) result(water)
      type(soil_layers), intent(in) :: layers
      integer, intent(in) :: top, bottom
      real(wp) :: water

      water = total(layers%water(top:bottom)) + total(layers%macropore_water(top:bottom))
   end function water_between

   pure subroutine report_set_depths(soil, root_depth, shown)
      type(soil_state), intent(in) :: soil
      real(wp), intent(in) :: root_depth
      type(depth_report), intent(out) :: shown
      real(wp) :: available(soil%profile%depth)
      integer :: h

      associate (layers => soil%layers, profile => soil%profile, depth => soil%profile%depth, water => soil%water)
         available = max(0.0_wp, layers%water(:depth) + layers%macropore_water(:depth) - layers%wilting(:depth))
         do h = 1, profile%horizons
            shown%horizon_available_water(h) = total(available(top_of(profile, h):profile%bottom(h)))
         end do
         shown%available_water = total(available(:min(profile%measured_depth, depth)))
         shown%available_capacity = total(layers%capacity(:depth)) - total(layers%wilting(:depth))
         shown%soil_filling = ratio(total(available), shown%available_capacity)
         shown%saturation_water = total(layers%macropore_water(:depth))
         shown%water_0_30 = water_between(layers, 1, 30)
         shown%water_30_60 = water_between(layers, 31, 60)
         shown%water_60_90 = water_between(layers, 61, 90)
         shown%moisture_0_10 = water_between(layers, 1, 10)/100
         shown%moisture_0_30 = shown%water_0_30/300
         shown%moisture_30_60 = shown%water_30_60/300
         shown%moisture_60_90 = shown%water_60_90/300
         shown%moisture_90_120 = water_between(layers, 91, 120)/300
         shown%moisture_120_150 = water_between(layers, 121, 150)/300
         shown%moisture_150_180 = water_between(layers, 151, 180)/300
         shown%moisture_at_10 = layers%water(10)/10
         shown%temperature_at_10 = layers%temperature(10)
         shown%nitrate_0_30 = total(layers%nitrate(1:30))
         shown%nitrate_30_60 = total(layers%nitrate(31:60))
         shown%nitrate_60_90 = total(layers%nitrate(61:90))
         shown%ammonium_0_30 = total(layers%ammonium(1:30))
         shown%ammonium_30_60 = total(layers%ammonium(31:60))
         shown%ammonium_60_90 = total(layers%ammonium(61:90))
         shown%root_zone_nitrate = total(layers%nitrate(:layer_of(root_depth)))
         shown%drainage_concentration = concentration(water%leaching, water%drainage)
         shown%mean_drainage_concentration = concentration(water%total_leaching, water%total_drainage)
      end associate
   end subroutine report_set_depths

   !> mg/L of nitrate; 0 in a flow so small that rounding made it.
   pure function concentration(nitrogen, water)
      real(wp), intent(in) :: nitrogen, water  !< kg/ha and mm
      real(wp) :: concentration

      concentration = 0
      if (water > 1e-6_wp) concentration = nitrate_per_litre*nitrogen/water
   end function concentration

end module pycrop_soil_values
