!> How APSIM-Wheat's development responds to temperature and day length (Zheng et al. 2015, after CERES-Wheat).
module pycrop_apsim_responses
   use pycrop_apsim_phenology_types, only: apsim_phenology_parameters
   use pycrop_constants, only: degree, negligible, pi, wp
   use pycrop_maths, only: clip, unit_clip
   implicit none (type, external)
   private
   public :: crown_temperature, thermal_time, vernalisation_change, vernalisation_factor, day_length, photoperiod_factor

contains

   !> The crown is milder than freezing air, with a jump at 0.
   elemental function crown_temperature(air, snow_depth) result(crown)
      real(wp), intent(in) :: air  !< degC
      real(wp), intent(in) :: snow_depth  !< cm
      real(wp) :: crown

      crown = merge(2 + air*(0.4_wp + 0.0018_wp*(snow_depth - 15)**2), air, air < 0)
   end function crown_temperature

   pure function thermal_time(crown, p)
      real(wp), intent(in) :: crown  !< degC
      type(apsim_phenology_parameters), intent(in) :: p
      real(wp) :: thermal_time

      thermal_time = max(0.0_wp, min(crown - p%base_temperature, (p%optimum_temperature - p%base_temperature) &
         *(p%maximum_temperature - crown)/(p%maximum_temperature - p%optimum_temperature)))
   end function thermal_time

   !> Days gained in the cold. On a hot day, a crop that has few loses some instead.
   pure function vernalisation_change(tmin, tmax, crown, gathered) result(change)
      real(wp), intent(in) :: tmin, tmax, crown  !< degC
      real(wp), intent(in) :: gathered  !< d
      real(wp) :: change

      change = 0
      if (tmin < 15 .and. tmax > 0) then
         change = max(0.0_wp, min(1.4_wp - 0.0778_wp*crown, 0.5_wp + 13.44_wp*crown/(dim(tmax, tmin) + 3)**2))
      end if
      if (tmax > 30 .and. gathered + change < 10) change = -min(0.5_wp*(tmax - 30), gathered)
   end function vernalisation_change

   pure function vernalisation_factor(gathered, sensitivity) result(factor)
      real(wp), intent(in) :: gathered, sensitivity
      real(wp) :: factor

      factor = unit_clip(1 - (0.0054545_wp*sensitivity + 0.0003_wp)*(50 - gathered))
   end function vernalisation_factor

   !> Hours with the sun above an elevation.
   pure function day_length(latitude, day_of_year, elevation) result(hours)
      real(wp), intent(in) :: latitude, elevation  !< degrees
      integer, intent(in) :: day_of_year
      real(wp) :: hours, declination

      declination = 23.45116_wp*degree*sin(2*pi*(day_of_year - 79.25_wp)/365.25_wp)
      hours = 24/pi*acos(clip((sin(elevation*degree) - sin(latitude*degree)*sin(declination)) &
         /max(cos(latitude*degree)*cos(declination), negligible), -1.0_wp, 1.0_wp))
   end function day_length

   pure function photoperiod_factor(hours, sensitivity) result(factor)
      real(wp), intent(in) :: hours, sensitivity
      real(wp) :: factor

      factor = unit_clip(1 - 0.002_wp*sensitivity*(20 - hours)**2)
   end function photoperiod_factor

end module pycrop_apsim_responses
