!> The weather that the other models meet: the main model's, without its snow and its shelters.
module pycrop_model_weather
   use pycrop_constants, only: degree, wp
   use pycrop_model_types, only: model_day
   use pycrop_types, only: pet_method_given, pet_method_resistive, site_parameters, weather_day
   use pycrop_sun, only: place_sun
   use pycrop_weather, only: choose_pet, estimate_humidity, measured_day, move_to_altitude
   implicit none (type, external)
   private
   public :: prepare_days

   integer, parameter :: radiation = 3, wind = 6  !< Columns of the weather table

contains

   pure subroutine prepare_days(given_site, table, days)
      type(site_parameters), intent(in) :: given_site
      real(wp), intent(in), contiguous :: table(:, :)
      type(model_day), intent(inout) :: days(:)  !< With their day of the year
      type(site_parameters) :: site
      type(weather_day) :: today
      real(wp) :: wind_factor, sin_latitude, cos_latitude
      integer :: day

      site = given_site
      if (site%pet_method == pet_method_resistive) site%pet_method = pet_method_given
      sin_latitude = sin(site%latitude*degree)
      cos_latitude = cos(site%latitude*degree)
      wind_factor = 1
      if (site%reference_height > 2) wind_factor = log(200.0_wp)/log(100*site%reference_height)
      do day = 1, size(days)
         today = measured_day(table(:, day), days(day)%day_of_year, wind_factor)
         if (today%vapour_pressure <= 0) call estimate_humidity(today, site)
         if (site%altitude_correction .or. site%pet_method /= pet_method_given .or. today%pet < 0) then
            call place_sun(today, sin_latitude, cos_latitude)
         end if
         if (site%altitude_correction) call move_to_altitude(today, site)
         call choose_pet(today, site, max(table(wind, day), 1.0_wp), calm=table(wind, day) < 0)
         days(day) = model_day(tmin=today%tmin, tmax=today%tmax, radiation=table(radiation, day), pet=today%pet, &
            rain=today%rain, wind=table(wind, day)*wind_factor, vapour_pressure=today%vapour_pressure, &
            day_of_year=today%day_of_year)
      end do
   end subroutine prepare_days

end module pycrop_model_weather
