!> Temperature of the crop, or of the bare surface.
module pycrop_crop_temperature
   use pycrop_constants, only: kelvin, pi, wp
   use pycrop_radiation, only: net_radiation_at, stefan_boltzmann
   use pycrop_sun, only: day_length
   use pycrop_types, only: conditions
   implicit none (type, external)
   private
   public :: surface_heat, surface_of, update_crop_temperature, iterate_crop_temperature, take_air_temperature

   ! STICS stops short of the fixed point, and its parameters were calibrated so.
   real(wp), parameter :: settled_change = 0.5_wp  !< degC
   integer, parameter :: max_passes = 6

   !> What the surface's temperature depends on, besides radiation.
   type :: surface_heat
      real(wp) :: evaporation  !< mm/d
      real(wp) :: smoothness  !< Logarithm of 1 m over the roughness length
      real(wp) :: lai
   end type surface_heat

contains

   pure function surface_of(now, soil_roughness, lai, evaporation) result(surface)
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: soil_roughness  !< m
      real(wp), intent(in) :: lai, evaporation
      type(surface_heat) :: surface

      surface = surface_heat(evaporation, -log(max(0.13_wp*now%air%surface_height, soil_roughness)), lai)
   end function surface_of

   pure subroutine take_air_temperature(now)
      type(conditions), intent(inout) :: now

      now%air%crop_temperature = now%weather%tmean
      now%air%crop_tmin = now%weather%tmin
      now%air%crop_tmax = now%weather%tmax
   end subroutine take_air_temperature

   !> Alternates net radiation and temperature until they agree.
   pure subroutine iterate_crop_temperature(now, surface)
      type(conditions), intent(inout) :: now
      type(surface_heat), intent(in) :: surface
      logical :: settled

      if (now%air%temperature_passes == 0) call take_air_temperature(now)
      settled = .false.
      do while (.not. settled)
         now%air%net_radiation = net_radiation_at(now, now%air%crop_temperature)
         call update_crop_temperature(now, surface, settled)
      end do
   end subroutine iterate_crop_temperature

   pure subroutine update_crop_temperature(now, surface, settled)
      type(conditions), intent(inout) :: now
      type(surface_heat), intent(in) :: surface
      logical, intent(out) :: settled
      real(wp) :: before

      if (now%air%temperature_passes == 0) call take_air_temperature(now)
      associate (air => now%air)
         if (now%site%energy_balance) then
            call balance_energy(now, surface)
         else
            air%crop_tmin = now%weather%tmin
            air%crop_tmax = now%weather%tmax + max(0.0_wp, &
               (air%net_radiation*(1/2.46_wp) - surface%evaporation - 1.27_wp)*(surface%smoothness/1.68_wp))
         end if
         before = air%crop_temperature
         air%crop_temperature = (air%crop_tmin + air%crop_tmax)/2
         air%temperature_passes = air%temperature_passes + 1
         settled = abs(before - air%crop_temperature) <= settled_change .or. air%temperature_passes >= max_passes
      end associate
   end subroutine update_crop_temperature

   !> Instantaneous balances at dawn and at noon (W/m2), at half and at 1.5 times the mean wind.
   pure subroutine balance_energy(now, surface)
      type(conditions), intent(inout) :: now
      type(surface_heat), intent(in) :: surface
      real(wp) :: sky, to_noon, dawn, noon, night_wind, from_soil

      associate (air => now%air, weather => now%weather)
         sky = air%sky_radiation/0.0864_wp
         to_noon = pi/2*1e6_wp/(3600*day_length(now%site%latitude, weather%day_of_year))
         dawn = sky - stefan_boltzmann*(air%crop_tmin + kelvin)**4
         noon = max(dawn, (1 - air%albedo)*weather%radiation*to_noon + sky &
            - stefan_boltzmann*(air%crop_tmax + kelvin)**4)
         night_wind = 0.5_wp*max(0.2_wp, weather%wind*exp(-0.96_wp*surface%lai))
         from_soil = min(dawn, 0.0_wp)*(0.8_wp + 0.1_wp*max(night_wind, 1.0_wp))
         air%crop_tmin = weather%tmin + (dawn - from_soil)*2*air%air_resistance/1200
         air%crop_tmax = weather%tmax + (noon*(1 - 0.25_wp*air%soil_net_radiation/air%net_radiation) &
            - 2.46_wp*surface%evaporation*to_noon)*air%air_resistance/1.5_wp/1200
      end associate
   end subroutine balance_energy

end module pycrop_crop_temperature
