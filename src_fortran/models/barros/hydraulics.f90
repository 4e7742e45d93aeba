!> Barros: how the soil holds and conducts water. Suctions are in cm, and `x` is their natural logarithm. Equation
!> numbers are the thesis's (1997).
module pycrop_barros_hydraulics
   use pycrop_constants, only: wp
   use pycrop_barros_types, only: barros_parameters, conductivity_curve_two_part
   implicit none (type, external)
   private
   public :: oven_dry, log_suction, moisture_at, log_suction_at, conductivity, conductivity_slope

   real(wp), parameter :: oven_dry = log(1e7_wp)  !< pF 7, where the curves end

contains

   elemental function log_suction(suction) result(x)
      real(wp), intent(in) :: suction
      real(wp) :: x

      x = min(log(max(suction, 1.0_wp)), oven_dry)
   end function log_suction

   !> Water by volume (4.65).
   pure function moisture_at(p, x) result(moisture)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x
      real(wp) :: moisture

      moisture = p%porosity*exp(-p%retention_shape*x*x)
   end function moisture_at

   pure function log_suction_at(p, moisture) result(x)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: moisture
      real(wp) :: x

      x = min(sqrt(max(0.0_wp, log(p%porosity/max(moisture, 1e-100_wp)))/p%retention_shape), oven_dry)
   end function log_suction_at

   !> cm/d, by (4.73), or by the older curve in two parts (4.68).
   pure function conductivity(p, x)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x
      real(wp) :: conductivity

      if (p%conductivity_curve /= conductivity_curve_two_part) then
         conductivity = p%saturated_conductivity*exp(-p%conductivity_shape*x*x)
      else if (exp(x) < p%wet_range_limit) then
         conductivity = p%saturated_conductivity*exp(-min(p%wet_range_shape*exp(x), 300.0_wp))
      else
         conductivity = p%dry_range_conductivity*exp(-p%dry_range_exponent*x)
      end if
   end function conductivity

   !> The derivative of the conductivity's logarithm with respect to x.
   pure function conductivity_slope(p, x) result(slope)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x
      real(wp) :: slope

      if (p%conductivity_curve /= conductivity_curve_two_part) then
         slope = -2*p%conductivity_shape*x
      else if (exp(x) < p%wet_range_limit) then
         slope = -p%wet_range_shape*exp(x)
      else
         slope = -p%dry_range_exponent
      end if
   end function conductivity_slope

end module pycrop_barros_hydraulics
