!> Barros: the salt of the root zone. Conductivities are in dS/m. Equation numbers are the thesis's (1997).
module pycrop_barros_salinity
   use pycrop_constants, only: wp
   use pycrop_barros_types, only: barros_parameters, barros_salt_balance, barros_soil
   implicit none (type, external)
   private
   public :: start_salt, balance_salt

   real(wp), parameter :: salt_per_cm = 100/1.464_wp  !< kg/ha in 1 cm of water at 1 dS/m
   real(wp), parameter :: suction_per_conductivity = 463  !< cm per dS/m (5.6)

contains

   !> (5.15), g/cm3.
   pure function bulk_density(p)
      type(barros_parameters), intent(in) :: p
      real(wp) :: bulk_density

      bulk_density = 2.6_wp*(1 - p%porosity)
   end function bulk_density

   !> (5.12, 5.16)
   pure subroutine start_salt(soil, p)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p

      soil%salt = p%initial_salinity*p%porosity/bulk_density(p)*soil%root_zone_depth*salt_per_cm
      call dissolve(soil, p)
   end subroutine start_salt

   !> The day's flows of water carry salt (5.8 to 5.13); rain has none.
   pure subroutine balance_salt(soil, p, irrigation, balance)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: irrigation  !< cm
      type(barros_salt_balance), intent(inout) :: balance
      real(wp) :: irrigated, risen, reached, leached

      irrigated = irrigation*p%irrigation_salinity*salt_per_cm
      risen = soil%capillary_rise*p%groundwater_salinity*salt_per_cm
      reached = soil%water_reached/bulk_density(p)*soil%solution_salinity*salt_per_cm
      soil%salt = soil%salt + irrigated + risen + reached
      leached = min(soil%salt, soil%drainage*soil%solution_salinity*salt_per_cm)
      soil%salt = soil%salt - leached
      call dissolve(soil, p)
      balance%irrigation = balance%irrigation + irrigated
      balance%capillary_rise = balance%capillary_rise + risen
      balance%reached_by_roots = balance%reached_by_roots + reached
      balance%leaching = balance%leaching + leached
   end subroutine balance_salt

   !> (5.14)
   pure subroutine dissolve(soil, p)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p

      soil%extract_salinity = soil%salt*bulk_density(p)/(salt_per_cm*p%porosity*soil%root_zone_depth)
      soil%solution_salinity = soil%extract_salinity*p%porosity/max(soil%moisture, 1e-30_wp)
      soil%osmotic_suction = suction_per_conductivity*soil%solution_salinity
   end subroutine dissolve

end module pycrop_barros_salinity
