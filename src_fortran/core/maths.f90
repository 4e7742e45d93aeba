!> Small functions of one value.
module pycrop_maths
   use pycrop_constants, only: lanes, negligible, sp, wp
   use pycrop_types, only: max_layers
   implicit none (type, external)
   private
   public :: clip, unit_clip, ramp, trapezium, ratio, single, single_power, layer_of, incomplete_gamma

contains

   elemental function clip(x, low, high)
      real(wp), intent(in) :: x, low, high
      real(wp) :: clip

      clip = min(max(x, low), high)
   end function clip

   elemental function unit_clip(x)
      real(wp), intent(in) :: x
      real(wp) :: unit_clip

      unit_clip = min(max(x, 0.0_wp), 1.0_wp)
   end function unit_clip

   !> 0 at `start` and before, 1 at `finish` and beyond, linear between; a step if the two coincide.
   elemental function ramp(x, start, finish)
      real(wp), intent(in) :: x, start, finish
      real(wp) :: ramp

      ramp = unit_clip((x - start)*(1/sign(max(abs(finish - start), negligible), finish - start)))
   end function ramp

   !> 0 outside the first and last corner, 1 between the middle two.
   elemental function trapezium(x, first, second, third, last)
      real(wp), intent(in) :: x, first, second, third, last
      real(wp) :: trapezium

      trapezium = min(ramp(x, first, second), 1 - ramp(x, third, last))
   end function trapezium

   !> A quotient that is 0 unless the divisor is positive.
   elemental function ratio(dividend, divisor)
      real(wp), intent(in) :: dividend, divisor
      real(wp) :: ratio

      ratio = 0
      if (divisor > 1e-100_wp) ratio = dividend/divisor
   end function ratio

   !> The nearest single-precision value.
   elemental function single(x)
      real(wp), intent(in) :: x
      real(wp) :: single

      single = real(real(x, sp), wp)
   end function single

   !> x**y in single precision, which takes half the time.
   elemental function single_power(x, y)
      real(wp), intent(in) :: x, y
      real(wp) :: single_power

      single_power = real(x, sp)**real(y, sp)
   end function single_power

   !> The last whole layer above a depth (cm). Always a valid index or 0, whatever the depth.
   elemental function layer_of(depth)
      real(wp), intent(in) :: depth
      integer :: layer_of

      layer_of = 0
      if (depth >= 1) layer_of = int(min(depth, max_layers - 2*lanes - 2.0_wp))
   end function layer_of

   !> The regularised lower incomplete gamma function P(a, x), from its power series.
   pure function incomplete_gamma(a, x) result(p)
      real(wp), intent(in) :: a, x
      real(wp) :: p, term, series
      integer :: k

      p = merge(0, 1, x <= 0)
      if (x <= 0 .or. x > a + 12*sqrt(a) + 40) return
      term = 1
      series = 1
      do k = 1, 10000
         term = term*x/(a + k)
         series = series + term
         if (term < 1e-14_wp*series) exit
      end do
      p = min(1.0_wp, series*exp(a*log(x) - x - log_gamma(a + 1)))
   end function incomplete_gamma

end module pycrop_maths
