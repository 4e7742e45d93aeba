!> Albedo and net radiation of the surface.
module pycrop_radiation
   use pycrop_constants, only: kelvin, wp
   use pycrop_maths, only: single_power, unit_clip
   use pycrop_sun, only: sunshine_fraction
   use pycrop_types, only: conditions, management_parameters
   implicit none (type, external)
   private
   public :: observe_sky, set_albedo, net_radiation_at, stefan_boltzmann

   real(wp), parameter :: stefan_boltzmann = 5.67e-8_wp  !< W/m2/K4

contains

   !> The day's sunshine, and the sky's long-wave radiation after Brutsaert where it is needed.
   pure subroutine observe_sky(now)
      type(conditions), intent(inout) :: now
      real(wp) :: absolute, clear

      now%air%sunshine = sunshine_fraction(now%weather, now%site%angstrom_a, now%site%angstrom_b)
      if (.not. (now%site%brutsaert_radiation .or. now%site%energy_balance)) return
      absolute = now%weather%tmean + kelvin
      clear = 1.24_wp*single_power(now%weather%vapour_pressure/absolute, 1/7.0_wp)
      now%air%sky_radiation = 0.0864_wp*stefan_boltzmann*absolute**4 &
         *(clear + (1 - now%air%sunshine)*(1 - clear)*(1 - 44/absolute))
   end subroutine observe_sky

   !> A wet soil is darker; plastic counts, a plant mulch does not.
   pure subroutine set_albedo(now, dry_albedo, wetness, management, visible_soil)
      type(conditions), intent(inout) :: now
      real(wp), intent(in) :: dry_albedo
      real(wp), intent(in) :: wetness  !< Filled share of the top layer's available water
      type(management_parameters), intent(in) :: management
      real(wp), intent(in) :: visible_soil  !< Share of the soil seen through the canopy
      real(wp) :: ground

      ground = dry_albedo*(1 - 0.517_wp*unit_clip(wetness))
      if (management%plastic_mulch) ground = ground + management%plastic_cover*(management%plastic_albedo - ground)
      now%air%albedo = now%site%canopy_albedo - (now%site%canopy_albedo - ground)*visible_soil
   end subroutine set_albedo

   !> MJ/m2/d.
   pure function net_radiation_at(now, temperature) result(net)
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: temperature  !< Of the surface, degC
      real(wp) :: net, long_wave

      if (now%site%brutsaert_radiation) then
         long_wave = now%air%sky_radiation - 0.0864_wp*stefan_boltzmann*(temperature + kelvin)**4
      else  ! Brunt
         long_wave = -4.9e-9_wp*(temperature + kelvin)**4*(0.1_wp + 0.9_wp*now%air%sunshine) &
            *(0.56_wp - 0.08_wp*sqrt(now%weather%vapour_pressure))
      end if
      net = max(0.01_wp, (1 - now%air%albedo)*now%weather%radiation + long_wave)
   end function net_radiation_at

end module pycrop_radiation
