!> From the rows of the weather table to the weather that the crop meets.
module pycrop_weather
   use pycrop_constants, only: degree, negligible, wp
   use pycrop_snow, only: advance_snow
   use pycrop_sun, only: recall_sun, sun_table, sunshine_fraction
   use pycrop_types, only: conditions, fault_humidity_discarded, field_state, lookahead_days, management_parameters, &
      pet_method_given, pet_method_priestley_taylor, pet_method_resistive, site_parameters, snow_pack, weather_day, &
      weather_extras
   use pycrop_vapour, only: penman_pet, priestley_taylor_pet, saturation_pressure
   implicit none (type, external)
   private
   public :: prepare_weather, warm_shelter, weather_columns
   public :: measured_day, estimate_humidity, move_to_altitude, choose_pet

   ! Columns of the weather table. A missing value is negative.
   integer, parameter :: tmin = 1, tmax = 2, radiation = 3, pet = 4, rain = 5, wind = 6, vapour = 7, co2 = 8
   integer, parameter :: weather_columns = 8

contains

   !> Prepares a season's weather, and the days after it that rules look ahead to.
   pure subroutine prepare_weather(field, management, table, with_extras, sun)
      type(field_state), intent(inout) :: field
      type(management_parameters), intent(in) :: management
      real(wp), intent(in), contiguous :: table(:, :)  !< From the season's first day
      logical, intent(in) :: with_extras  !< Compute what only outputs read
      type(sun_table), intent(inout) :: sun
      type(weather_day) :: today
      type(weather_extras) :: extras
      type(snow_pack) :: snow
      real(wp) :: sin_latitude, cos_latitude, wind_factor
      integer :: day, last
      logical :: calm, ignore_humidity

      associate (now => field%now, site => field%now%site)
         ignore_humidity = now%compatible .and. any(table(wind, :) < 0)
         if (ignore_humidity) field%fault_met(fault_humidity_discarded) = any(table(vapour, :now%length) > 0)
         field%weather_days = min(size(table, 2), now%length + merge(lookahead_days, 1, management%sowing_decision))
         ! STICS hands on the snow's mass as it is at the end of the weather data.
         last = merge(size(table, 2), field%weather_days, now%general%snow .and. now%compatible)
         sin_latitude = sin(site%latitude*degree)
         cos_latitude = cos(site%latitude*degree)
         wind_factor = 1
         if (site%reference_height > 2) wind_factor = log(200.0_wp)/log(100*site%reference_height)
         snow = field%snow
         calm = .false.
         do day = 1, last
            calm = table(wind, day) < 0 .or. (calm .and. now%compatible)
            today = measured_day(table(:, day), day_in_year(now, day), wind_factor)
            if (today%vapour_pressure <= 0 .and. .not. (calm .and. ignore_humidity)) call estimate_humidity(today, site)
            call recall_sun(sun, today, sin_latitude, cos_latitude)
            if (site%pet_method /= pet_method_given) today%pet = 0
            if (management%sheltered) call cover(today, extras, site, management%shelter_transmission)
            if (site%altitude_correction) call move_to_altitude(today, site)
            today%precipitation = today%rain
            if (now%general%snow .or. with_extras) call advance_snow(snow, today, site, logical(now%compatible), extras)
            if (now%general%snow) then
               call cover_with_snow(today, extras)
               if (day == now%length) field%snow = snow
            else
               today%snow_storage = 0
            end if
            call choose_pet(today, site, max(table(wind, day), 1.0_wp), calm)
            extras%penman_pet = 0
            if (with_extras .and. .not. calm) extras%penman_pet = penman_pet(today, site, max(table(wind, day), 1.0_wp))
            if (ignore_humidity) call estimate_humidity(today, site)
            if (field%bare .and. now%general%incubation) call keep_out_water(today)
            if (day <= field%weather_days) field%weather(day) = today
            if (with_extras .and. day <= now%length) field%weather_extras(day) = extras
         end do
         field%weather(0) = field%weather(1)
         if (now%compatible .and. now%general%snow) then
            field%snow = snow_pack(depth=field%snow%depth, ice=snow%ice, water=snow%water, density=snow%density)
         end if
      end associate
   end subroutine prepare_weather

   pure function day_in_year(now, day) result(day_of_year)
      type(conditions), intent(in) :: now
      integer, intent(in) :: day
      integer :: day_of_year

      day_of_year = now%start_day + day - 1
      if (day_of_year <= now%year_length) return
      day_of_year = day_of_year - now%year_length
      if (day_of_year > now%next_year_length) day_of_year = mod(day_of_year - now%next_year_length - 1, 365) + 1
   end function day_in_year

   pure function measured_day(row, day_of_year, wind_factor) result(weather)
      real(wp), intent(in) :: row(weather_columns)
      integer, intent(in) :: day_of_year
      real(wp), intent(in) :: wind_factor  !< Wind at 2 m over wind as measured
      type(weather_day) :: weather

      weather%day_of_year = day_of_year
      weather%tmin = row(tmin)
      weather%tmax = row(tmax)
      weather%tmean = (row(tmin) + row(tmax))/2
      weather%radiation = merge(row(radiation), 1.0_wp, row(radiation) > 0)
      weather%pet = row(pet)
      weather%rain = row(rain)
      weather%wind = max(row(wind), 1.0_wp)*wind_factor
      weather%vapour_pressure = row(vapour)
      weather%co2 = row(co2)
   end function measured_day

   pure subroutine estimate_humidity(weather, site)
      type(weather_day), intent(inout) :: weather
      type(site_parameters), intent(in) :: site

      weather%vapour_pressure = saturation_pressure(weather%tmin - site%dew_point_offset)
   end subroutine estimate_humidity

   pure subroutine cover(weather, extras, site, transmission)
      type(weather_day), intent(inout) :: weather
      type(weather_extras), intent(inout) :: extras
      type(site_parameters), intent(in) :: site
      real(wp), intent(in) :: transmission

      extras%outdoor_tmin = weather%tmin
      extras%outdoor_tmax = weather%tmax
      extras%outdoor_tmean = weather%tmean
      extras%outdoor_radiation = weather%radiation
      weather%rain = 0
      weather%radiation = transmission*weather%radiation
      weather%pet = site%shelter_pet_factor*weather%radiation
   end subroutine cover

   !> Lapse rates; on clear nights the minimum rises with height up to the top of the inversion.
   pure subroutine move_to_altitude(weather, site)
      type(weather_day), intent(inout) :: weather
      type(site_parameters), intent(in) :: site
      real(wp) :: climb, inverted

      climb = (site%field_altitude - site%station_altitude)/100
      if (abs(climb) < negligible) return
      inverted = 0
      if (sunshine_fraction(weather, 0.18_wp, 0.62_wp) >= site%clear_sky_threshold) then
         inverted = (min(site%field_altitude, site%inversion_altitude) &
            - min(site%station_altitude, site%inversion_altitude))/100
      end if
      weather%tmin = weather%tmin + site%inversion_lapse*inverted + site%tmin_lapse*(climb - inverted)
      weather%tmax = weather%tmax + site%tmax_lapse*climb
      if (site%shaded_slope) weather%tmax = weather%tmax + site%shaded_slope_cooling
      weather%tmean = (weather%tmin + weather%tmax)/2
   end subroutine move_to_altitude

   pure subroutine cover_with_snow(weather, extras)
      type(weather_day), intent(inout) :: weather
      type(weather_extras), intent(in) :: extras

      weather%rain = extras%snow_release
      weather%tmin = extras%insulated_tmin
      weather%tmax = extras%insulated_tmax
      weather%tmean = (weather%tmin + weather%tmax)/2
   end subroutine cover_with_snow

   !> A missing or unwanted PET is replaced by Penman's, or by Priestley and Taylor's if the wind is missing.
   pure subroutine choose_pet(weather, site, measured_wind, calm)
      type(weather_day), intent(inout) :: weather
      type(site_parameters), intent(in) :: site
      real(wp), intent(in) :: measured_wind  !< m/s
      logical, intent(in) :: calm

      if (site%pet_method == pet_method_resistive) return
      if (site%pet_method == pet_method_given .and. weather%pet >= 0) return
      if (calm .or. site%pet_method == pet_method_priestley_taylor) then
         weather%pet = priestley_taylor_pet(weather, site)
      else
         weather%pet = penman_pet(weather, site, measured_wind)
      end if
   end subroutine choose_pet

   pure subroutine keep_out_water(weather)
      type(weather_day), intent(inout) :: weather

      weather%pet = 0
      weather%rain = 0
      weather%precipitation = 0
      weather%snow_storage = 0
   end subroutine keep_out_water

   !> The energy balance of an unheated shelter. As in STICS, evaporation cools it on the first day only.
   pure subroutine warm_shelter(now, management)
      type(conditions), intent(inout) :: now
      type(management_parameters), intent(in) :: management
      real(wp) :: opening, conductance, heating
      integer :: date

      date = now%start_day + now%day - 1
      opening = management%vent_opening_1
      if (date >= management%vent_day_2) opening = management%vent_opening_2
      if (date >= management%vent_day_3) opening = management%vent_opening_3
      associate (site => now%site, weather => now%weather)
         conductance = site%shelter_heat_loss + site%shelter_wind_loss*weather%wind &
            + 1.2_wp*1013*(site%shelter_ventilation*weather%wind*opening/2 + site%shelter_leakage)  ! W/m2/K
         heating = site%shelter_net_radiation*weather%radiation/management%shelter_transmission
         if (now%day == 1) heating = heating - 2.5_wp*weather%pet
         weather%tmean = weather%tmean + heating/(0.0864_wp*conductance)
         weather%tmax = 2*weather%tmean - weather%tmin
      end associate
   end subroutine warm_shelter

end module pycrop_weather
