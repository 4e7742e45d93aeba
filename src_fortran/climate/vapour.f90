!> Water vapour, and potential evapotranspiration after Penman and after Priestley and Taylor.
module pycrop_vapour
   use pycrop_constants, only: degree, wp
   use pycrop_sun, only: sunshine_fraction
   use pycrop_types, only: site_parameters, weather_day
   implicit none (type, external)
   private
   public :: saturation_pressure, dew_point, air_moisture, moisture_of, penman_pet, priestley_taylor_pet, air_heat

   real(wp), parameter :: air_heat = 1.2_wp*0.001013_wp*86400  !< Density, specific heat and seconds in a day

   type :: air_moisture
      real(wp) :: slope  !< Of the saturation pressure, hPa/degC
      real(wp) :: psychrometric  !< hPa/degC
      real(wp) :: latent_heat  !< MJ/mm
      real(wp) :: deficit  !< hPa
   end type air_moisture

contains

   elemental function saturation_pressure(temperature)
      real(wp), intent(in) :: temperature  !< degC
      real(wp) :: saturation_pressure  !< hPa

      saturation_pressure = 6.107_wp*max(1e-3_wp, 1 + sqrt(2.0_wp)*sin(temperature*(degree/3)))**8.827_wp
   end function saturation_pressure

   elemental function dew_point(pressure)
      real(wp), intent(in) :: pressure  !< hPa
      real(wp) :: dew_point

      dew_point = 3/degree*asin(min(1.0_wp, ((pressure/6.107_wp)**(1/8.827_wp) - 1)/sqrt(2.0_wp)))
   end function dew_point

   pure function moisture_of(weather, site) result(air)
      type(weather_day), intent(in) :: weather
      type(site_parameters), intent(in) :: site
      type(air_moisture) :: air

      air%slope = saturation_pressure(weather%tmean + 0.5_wp) - saturation_pressure(weather%tmean - 0.5_wp)
      air%psychrometric = 0.65_wp*site%air_pressure/1000
      air%latent_heat = 2.50084_wp - 0.0023586_wp*weather%tmean
      air%deficit = max(0.0_wp, saturation_pressure(weather%tmean) - weather%vapour_pressure)
   end function moisture_of

   !> mm/d. It takes the wind as measured and fixed Angstrom coefficients.
   pure function penman_pet(weather, site, wind) result(pet)
      type(weather_day), intent(in) :: weather
      type(site_parameters), intent(in) :: site
      real(wp), intent(in) :: wind  !< m/s
      real(wp) :: pet, net
      type(air_moisture) :: air

      air = moisture_of(weather, site)
      net = 0.8_wp*weather%radiation - 4.9e-9_wp*(weather%tmean + 273.16_wp)**4 &
         *(0.1_wp + 0.9_wp*sunshine_fraction(weather, 0.18_wp, 0.62_wp)) &
         *(0.56_wp - 0.08_wp*sqrt(weather%vapour_pressure))
      pet = max(0.0_wp, (air%slope*net/air%latent_heat + 0.26_wp*air%psychrometric*(1 + 0.54_wp*wind)*air%deficit) &
         /(air%slope + air%psychrometric))
   end function penman_pet

   !> mm/d.
   pure function priestley_taylor_pet(weather, site) result(pet)
      type(weather_day), intent(in) :: weather
      type(site_parameters), intent(in) :: site
      real(wp) :: pet
      type(air_moisture) :: air

      air = moisture_of(weather, site)
      pet = max(0.0_wp, site%priestley_taylor_coefficient*air%slope/(air%slope + air%psychrometric) &
         *(0.8_wp*0.72_wp*weather%radiation - 0.9504_wp)/2.5_wp)
   end function priestley_taylor_pet

end module pycrop_vapour
