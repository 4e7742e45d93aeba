!> The sun's course. Years have 365 days here, leap years too.
module pycrop_sun
   use pycrop_constants, only: degree, negligible, pi, wp
   use pycrop_maths, only: clip, unit_clip
   use pycrop_types, only: weather_day
   implicit none (type, external)
   private
   public :: sun_table, recall_sun, place_sun, day_length, sunshine_fraction, sin_declination, cos_declination

   integer :: j  ! Only the index of the constructor below
   real(wp), parameter :: year_angle(366) = [(2*pi*j/365, j=1, 366)]
   real(wp), parameter :: longitude(366) = year_angle - year_angle(80) &
      + 0.034_wp*(sin(year_angle) - sin(year_angle(80)))
   real(wp), parameter :: sin_declination(366) = sin(0.409143_wp)*sin(longitude)
   real(wp), parameter :: cos_declination(366) = sqrt(1 - sin_declination**2)
   real(wp), parameter :: solar_input(366) = 37.6777_wp*(1 + 0.033_wp*cos(year_angle))  !< MJ/m2/d over pi

   ! Sines of the sun's elevation at which the photoperiod and the day begin.
   real(wp), parameter :: civil_twilight = -0.10453_wp, sunrise = -0.01454_wp

   !> The days of the year that have been worked out for a latitude. It only saves time.
   type :: sun_table
      real(wp) :: latitude(2) = 0  !< Its sine and cosine
      real(wp) :: photoperiod(366) = -1, extraterrestrial(366) = 0
   end type sun_table

contains

   !> As `place_sun`, once for each day of the year.
   pure subroutine recall_sun(table, weather, sin_latitude, cos_latitude)
      type(sun_table), intent(inout) :: table
      type(weather_day), intent(inout) :: weather
      real(wp), intent(in) :: sin_latitude, cos_latitude

      if (abs(sin_latitude - table%latitude(1)) + abs(cos_latitude - table%latitude(2)) > 0) then
         table = sun_table([sin_latitude, cos_latitude])
      end if
      associate (photoperiod => table%photoperiod(weather%day_of_year), &
         extraterrestrial => table%extraterrestrial(weather%day_of_year))
         if (photoperiod < 0) then
            call place_sun(weather, sin_latitude, cos_latitude)
            photoperiod = weather%photoperiod
            extraterrestrial = weather%extraterrestrial
         end if
         weather%photoperiod = photoperiod
         weather%extraterrestrial = extraterrestrial
      end associate
   end subroutine recall_sun

   !> Sets a day's photoperiod and extraterrestrial radiation.
   pure subroutine place_sun(weather, sin_latitude, cos_latitude)
      type(weather_day), intent(inout) :: weather
      real(wp), intent(in) :: sin_latitude, cos_latitude
      real(wp) :: sines, cosines, sunset

      sines = sin_latitude*sin_declination(weather%day_of_year)
      cosines = max(cos_latitude*cos_declination(weather%day_of_year), negligible)
      weather%photoperiod = hours_above(civil_twilight, sines, cosines)
      sunset = clip(-sines/cosines, -1.0_wp, 1.0_wp)  ! Cosine of the hour angle
      weather%extraterrestrial = solar_input(weather%day_of_year)*(acos(sunset)*sines + cosines*sqrt(1 - sunset**2))
   end subroutine place_sun

   !> Hours from sunrise to sunset, at least a few minutes.
   pure function day_length(latitude, day_of_year) result(hours)
      real(wp), intent(in) :: latitude  !< degrees
      integer, intent(in) :: day_of_year
      real(wp) :: hours

      hours = max(0.1_wp, hours_above(sunrise, sin(latitude*degree)*sin_declination(day_of_year), &
         max(cos(latitude*degree)*cos_declination(day_of_year), negligible)))
   end function day_length

   pure function hours_above(sin_elevation, sines, cosines) result(hours)
      real(wp), intent(in) :: sin_elevation, sines, cosines
      real(wp) :: hours

      hours = 24/pi*acos(clip((sin_elevation - sines)/cosines, -1.0_wp, 1.0_wp))
   end function hours_above

   !> The sunny share of the day, from Angstrom's relation with coefficients a and b.
   pure function sunshine_fraction(weather, a, b) result(share)
      type(weather_day), intent(in) :: weather
      real(wp), intent(in) :: a, b
      real(wp) :: share

      share = 1
      if (weather%extraterrestrial > 0) share = unit_clip((weather%radiation/weather%extraterrestrial - a)/b)
   end function sunshine_fraction

end module pycrop_sun
