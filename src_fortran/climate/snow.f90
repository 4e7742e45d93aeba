!> The snow pack. In single precision: on a dry freezing day rounding decides whether the pack has shrunk.
module pycrop_snow
   use pycrop_constants, only: negligible, pi, sp, wp
   use pycrop_maths, only: clip
   use pycrop_types, only: site_parameters, snow_pack, weather_day, weather_extras
   implicit none (type, external)
   private
   public :: advance_snow

   real(sp), parameter :: release_density = 100  !< kg/m3
   real(sp), parameter :: water_holding = 0.1_sp

contains

   !> Advances the pack by a day and sets what the crop would meet under it.
   pure subroutine advance_snow(snow, weather, site, compatible, extras)
      type(snow_pack), intent(inout) :: snow
      type(weather_day), intent(inout) :: weather
      type(site_parameters), intent(in) :: site
      logical, intent(in) :: compatible
      type(weather_extras), intent(inout) :: extras
      real(sp) :: rain, tmean, fall, melt_rate, melt, refrozen, ice, water, depth, lowering, old_ice, old_water, &
         old_depth

      old_ice = real(snow%ice, sp)
      old_water = real(snow%water, sp)
      old_depth = real(snow%depth, sp)
      rain = real(weather%rain, sp)
      tmean = (real(weather%tmin, sp) + real(weather%tmax, sp))/2
      fall = snowy_share(real(weather%tmax, sp), site)*rain
      melt_rate = real(site%min_melt_rate &
         + site%melt_rate_amplitude/2*(1 - sin(2*pi*weather%day_of_year/366 + 9*pi/16)), sp)
      melt = melt_rate*max(0.0_sp, tmean - real(site%melt_temperature, sp))
      refrozen = real(site%refreezing_rate, sp)*max(0.0_sp, real(site%melt_temperature, sp) - tmean)
      if (.not. compatible) refrozen = min(refrozen, old_water)

      ice = 0
      water = 0
      if (melt <= old_ice) ice = ((fall + refrozen) - melt) + old_ice
      if (refrozen <= old_water) water = min(((old_water + (rain - fall)) + melt) - refrozen, water_holding*ice)
      if (old_depth < negligible) then
         snow%density = 0
      else if (old_ice + old_water >= negligible) then
         snow%density = (old_ice + old_water)/old_depth
      end if
      lowering = 0
      if (snow%density >= negligible) lowering = melt/real(snow%density, sp)
      depth = 0
      if (lowering <= old_depth + fall/release_density) then
         depth = fall/release_density + old_depth - lowering - real(site%snow_settling, sp)*old_depth
      end if
      ! STICS can keep a depth without mass, which never melts, or a negative one.
      if (.not. compatible .and. (ice + water <= 0 .or. depth < 0)) depth = 0

      weather%snow_storage = (real(ice, wp) + water) - (real(old_ice, wp) + old_water)
      if (compatible) then  ! STICS releases the loss of depth at a fixed density
         extras%snow_release = rain - fall
         if (ice + water < old_ice + old_water) then
            extras%snow_release = extras%snow_release + (release_density*(old_depth - depth) - refrozen)
         end if
      else
         extras%snow_release = max(0.0_wp, weather%rain - weather%snow_storage)
      end if
      snow = snow_pack(depth=depth, ice=ice, water=water, density=snow%density)
      weather%snow_depth = depth
      extras%snowfall = fall
      extras%snowmelt = lowering
      call insulate(weather, site, extras)
   end subroutine advance_snow

   pure function snowy_share(tmax, site) result(share)
      real(sp), intent(in) :: tmax
      type(site_parameters), intent(in) :: site
      real(sp) :: share, cold, warm

      cold = real(site%all_snow_temperature, sp)
      warm = real(site%all_rain_temperature, sp)
      share = merge(1, 0, tmax < cold)
      if (tmax >= cold .and. tmax < warm) share = (warm - tmax)/(warm - cold)
   end function snowy_share

   pure subroutine insulate(weather, site, extras)
      type(weather_day), intent(in) :: weather
      type(site_parameters), intent(in) :: site
      type(weather_extras), intent(inout) :: extras
      real(wp) :: depth, exposure

      depth = site%fresh_snow_density*weather%snow_depth
      extras%insulated_tmin = weather%tmin
      extras%insulated_tmax = weather%tmax
      if (depth > site%insulating_snow_depth) then
         extras%insulated_tmin = clip(weather%tmin, site%tmin_under_snow, site%tmax_under_snow)
         extras%insulated_tmax = clip(weather%tmax, site%tmin_under_snow, site%tmax_under_snow)
      else if (depth > 0) then
         exposure = 1 - depth/site%insulating_snow_depth
         extras%insulated_tmin = site%tmin_under_snow - exposure*(abs(weather%tmin) + site%tmin_under_snow)
         extras%insulated_tmax = merge(site%tmax_under_snow + exposure*weather%tmax, 0.0_wp, weather%tmax <= 0)
      end if
   end subroutine insulate

end module pycrop_snow
