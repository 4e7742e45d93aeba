!> Barros: the sun, the course of temperature and the evaporative demand. Equation numbers are the thesis's (1997).
module pycrop_barros_atmosphere
   use pycrop_constants, only: degree, pi, wp
   use pycrop_maths, only: clip, ramp, ratio, unit_clip
   use pycrop_barros_types, only: barros_air
   implicit none (type, external)
   private
   public :: follow_sun, follow_temperature, acclimatise, follow_humidity, grass_evaporation, bare_soil_evaporation, &
      sunflower_evaporation, monthly_rate

   real(wp), parameter :: crop_albedo = 0.25_wp
   ! The three-point Gauss rule on [0, 1]: the outer nodes' distance from the middle, and the middle's weight
   real(wp), parameter :: outer_node = sqrt(0.15_wp), middle_weight = 8/18.0_wp

contains

   !> Day length (4.9), radiation above the air (4.23), the sunshine that the measured radiation implies (4.24), and
   !> the light that the canopy can absorb (4.17, 4.18).
   pure subroutine follow_sun(air, latitude, day_of_year, radiation)
      type(barros_air), intent(inout) :: air
      real(wp), intent(in) :: latitude  !< degrees
      integer, intent(in) :: day_of_year
      real(wp), intent(in) :: radiation  !< MJ/m2
      real(wp) :: declination, sines, cosines, tilt

      declination = -23.45_wp*degree*cos(2*pi*(day_of_year + 10)/365)
      sines = sin(latitude*degree)*sin(declination)
      cosines = max(cos(latitude*degree)*cos(declination), 1e-12_wp)
      tilt = clip(sines/cosines, -1.0_wp, 1.0_wp)
      air%day_length = clip(12 + 24*asin(tilt)/pi, 0.0_wp, 24.0_wp)
      air%extraterrestrial_radiation = 1373*(1 + 0.033_wp*cos(2*pi*day_of_year/365))*3600e-6_wp &
         *max(0.0_wp, sines*air%day_length + 24*cosines*sqrt(1 - tilt*tilt)/pi)
      air%radiation = radiation
      air%sunshine_fraction = unit_clip((ratio(radiation, air%extraterrestrial_radiation) &
         - 0.29_wp*cos(latitude*degree))/0.52_wp)
      air%par = 0
      if (air%day_length > 1e-6_wp) air%par = 0.5_wp*(1 - crop_albedo)*radiation/(3600e-6_wp*air%day_length)
   end subroutine follow_sun

   !> A sine by day (4.10, 4.12), an exponential fall by night (4.11), and their means (4.13).
   pure subroutine follow_temperature(air, tmin, tmax)
      type(barros_air), intent(inout) :: air
      real(wp), intent(in) :: tmin, tmax  !< degC
      real(wp) :: night, arc, at_midnight, outer, left

      night = 24 - air%day_length
      arc = pi*air%day_length/(air%day_length + 3)
      air%day_temperature = tmin + (tmax - tmin)*sin(arc/2)*(middle_weight + (1 - middle_weight)*cos(arc*outer_node))
      air%sunset_temperature = tmin + (tmax - tmin)*2*sin(arc/2)*cos(arc/2)
      left = 0.5_wp  ! The limit of a vanishing night
      if (night > 1e-4_wp) then
         at_midnight = exp(-night/8)
         outer = exp(night/4*outer_node)
         left = at_midnight*(middle_weight + (1 - middle_weight)*(outer + 1/outer)/2)
         left = (left - at_midnight**2)/(1 - at_midnight**2)
      end if
      air%night_temperature = tmin + (air%sunset_temperature - tmin)*left
      air%mean_temperature = (air%day_temperature*air%day_length + air%night_temperature*night)/24
   end subroutine follow_temperature

   !> The temperature that the leaves are used to: that of the ten days before, the latest weighing most.
   pure subroutine acclimatise(air, is_first_day)
      type(barros_air), intent(inout) :: air
      logical, intent(in) :: is_first_day
      real(wp), parameter :: recency(10) = [10, 9, 8, 7, 6, 5, 4, 3, 2, 1]/55.0_wp

      if (is_first_day) air%past_temperatures = air%day_temperature
      air%reference_temperature = clip(sum(recency*air%past_temperatures), 15.0_wp, 30.0_wp)
      air%past_temperatures = [air%day_temperature, air%past_temperatures(:9)]
   end subroutine acclimatise

   !> Humidity, and the long-wave loss (4.28).
   pure subroutine follow_humidity(air, vapour_pressure)
      type(barros_air), intent(inout) :: air
      real(wp), intent(in) :: vapour_pressure  !< hPa

      air%saturation_pressure = 6.11_wp*exp(17.4_wp*air%mean_temperature/(air%mean_temperature + 239))
      air%relative_humidity = clip(vapour_pressure/air%saturation_pressure, 0.01_wp, 0.99_wp)
      air%long_wave_loss = 4.9e-9_wp*(air%mean_temperature + 273)**4*(0.1_wp + 0.9_wp*air%sunshine_fraction) &
         *(0.56_wp - 0.079_wp*sqrt(air%relative_humidity*air%saturation_pressure))
   end subroutine follow_humidity

   !> A day's part of monthly totals: linear between the middles of the months of a common year.
   pure function monthly_rate(totals, day_of_year) result(rate)
      real(wp), intent(in) :: totals(12)
      integer, intent(in) :: day_of_year
      real(wp) :: rate, rates(0:13)
      integer :: month
      real(wp), parameter :: lengths(0:13) = [31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31]
      real(wp), parameter :: eves(0:13) = [-31, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]
      real(wp), parameter :: middles(0:13) = eves + (lengths + 1)/2

      rates = [totals(12), totals, totals(1)]/lengths
      month = count(middles(1:12) <= day_of_year)
      rate = rates(month) &
         + (rates(month + 1) - rates(month))*ramp(real(day_of_year, wp), middles(month), middles(month + 1))
   end function monthly_rate

   !> Penman-Monteith (4.19 to 4.21, 4.33), cm/d. Written with the air's conductance, so that it holds without wind.
   pure function penman_monteith(air, albedo, air_conductance, surface_resistance) result(evaporation)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: albedo
      real(wp), intent(in) :: air_conductance  !< m/s
      real(wp), intent(in) :: surface_resistance  !< s/m
      real(wp) :: evaporation, slope, energy, dryness

      slope = 4158.6_wp*air%saturation_pressure/(air%mean_temperature + 239)**2
      energy = 1e6_wp*max(0.0_wp, 0.9_wp*(1 - albedo)*air%radiation - air%long_wave_loss)
      dryness = 86400*1234.0_wp*air%saturation_pressure*(1 - air%relative_humidity)*air_conductance
      evaporation = (slope*energy + dryness)/(slope + 0.657_wp*(1 + surface_resistance*air_conductance))/2.45e7_wp
   end function penman_monteith

   !> The reference grass (4.40, 4.49), cm/d.
   pure function grass_evaporation(air, wind) result(evaporation)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: wind  !< m/s
      real(wp) :: evaporation

      evaporation = penman_monteith(air, 0.23_wp, wind/199, 70.0_wp)
   end function grass_evaporation

   !> A wet bare soil (4.43), cm/d.
   pure function bare_soil_evaporation(air, wind) result(evaporation)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: wind  !< m/s
      real(wp) :: evaporation

      evaporation = penman_monteith(air, 0.15_wp, wind/329, 0.0_wp)
   end function bare_soil_evaporation

   !> A well-watered sunflower (4.44, 4.46, 4.50), cm/d. The wind profile fails for a crop above the instruments, so
   !> the height stops at 2 m.
   pure function sunflower_evaporation(air, wind, lai, peak_lai) result(evaporation)
      type(barros_air), intent(in) :: air
      real(wp), intent(in) :: wind  !< m/s
      real(wp), intent(in) :: lai, peak_lai
      real(wp) :: evaporation, height, profile

      height = clip(peak_lai/2.22_wp, 0.01_wp, 2.0_wp)
      profile = log((2 - 0.67_wp*height)/(0.123_wp*height))*log((1.5_wp - 0.67_wp*height)/(0.0123_wp*height))
      evaporation = penman_monteith(air, crop_albedo, 0.41_wp**2*wind/profile, 400/max(lai, 1/3.0_wp))
   end function sunflower_evaporation

end module pycrop_barros_atmosphere
