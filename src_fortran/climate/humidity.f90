!> Humidity in the canopy, by day and by hour.
module pycrop_humidity
   use pycrop_constants, only: negligible, pi, wp
   use pycrop_sun, only: day_length
   use pycrop_types, only: conditions, microclimate
   use pycrop_vapour, only: air_heat, air_moisture, dew_point, moisture_of, saturation_pressure
   implicit none (type, external)
   private
   public :: set_canopy_humidity, count_wet_hours, highest_dew_point

contains

   pure subroutine set_canopy_humidity(now, transpiration)
      type(conditions), intent(inout) :: now
      real(wp), intent(in) :: transpiration  !< mm/d
      type(air_moisture) :: moisture
      real(wp) :: deficit

      moisture = moisture_of(now%weather, now%site)
      associate (air => now%air)
         deficit = max(0.0_wp, moisture%deficit + (moisture%slope*air%net_radiation &
            - (moisture%slope + moisture%psychrometric)*moisture%latent_heat*(air%direct_evaporation + transpiration)) &
            *air%air_resistance/air_heat)
         air%canopy_humidity = max(0.05_wp, 1 - deficit/saturation_pressure(air%crop_temperature))
      end associate
   end subroutine set_canopy_humidity

   !> The dew point that, with the minimum temperature, averages to the day's.
   pure function highest_dew_point(air)
      type(microclimate), intent(in) :: air
      real(wp) :: highest_dew_point

      highest_dew_point = 2*dew_point(air%canopy_humidity*saturation_pressure(air%crop_temperature)) - air%crop_tmin
   end function highest_dew_point

   !> Hours of wet leaves and of a humid night, from yesterday's humidity and today's crop temperatures.
   pure subroutine count_wet_hours(now)
      type(conditions), intent(inout) :: now
      real(wp) :: temperature(24), dew(24), humidity(24), dawn, peak, previous_tmax
      integer :: hour, drying_offset

      associate (air => now%air)
         if (air%canopy_humidity <= 0) air%canopy_humidity = 1  ! The first day has no yesterday
         peak = highest_dew_point(air)
         previous_tmax = 2*air%previous_crop_temperature - air%previous_tmin
         if (now%day == 1) then
            previous_tmax = air%crop_tmax
            air%previous_dew_point = peak
         end if
         dawn = 12 - day_length(now%site%latitude, now%weather%day_of_year)/2
         temperature = daily_course(dawn, [previous_tmax, air%crop_tmin, air%crop_tmin, air%crop_tmax, now%next_tmin])
         do drying_offset = 0, 9
            if (now%general%sine_dew_point) then
               dew = 0.9153_wp*now%weather%tmin + 0.2021_wp + 0.5_wp*sin([(hour + 1, hour=1, 24)]*pi/6 - 3*pi/4)
               dew(24) = dew(24) + now%weather%tmin - now%next_tmin
            else
               dew = daily_course(dawn, [air%previous_dew_point, air%crop_tmin - drying_offset, air%crop_tmin, peak, &
                  now%next_tmin - drying_offset])
            end if
            humidity = min(1.0_wp, saturation_pressure(dew)/saturation_pressure(temperature))
            if (sum(humidity)/24 <= air%canopy_humidity + 0.05_wp) exit
         end do
         air%wet_leaf_hours = count(merge(humidity >= 0.95_wp, temperature < dew - negligible, now%weather%rain > 0))
         air%humid_night_hours = count(humidity(:7) >= 0.9_wp) + air%humid_evening_hours
         air%humid_evening_hours = count(humidity(19:) > 0.9_wp)
         air%previous_dew_point = peak
      end associate
   end subroutine count_wet_hours

   !> Straight lines through yesterday's 14 h, the end of the night, dawn, 14 h and tomorrow's dawn.
   pure function daily_course(dawn, points) result(course)
      real(wp), intent(in) :: dawn, points(5)
      real(wp) :: course(24)
      integer :: hour

      do hour = 1, 24
         if (hour < dawn) then
            course(hour) = points(1) + (14 + hour)/(14 + dawn)*(points(2) - points(1))
         else if (hour < 14) then
            course(hour) = points(3) + (hour - dawn)/(14 - dawn)*(points(4) - points(3))
         else
            course(hour) = points(4) + (hour - 14)/(24 - dawn)*(points(5) - points(4))
         end if
      end do
   end function daily_course

end module pycrop_humidity
