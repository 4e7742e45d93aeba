!> Tools for the daily loops over layers, which run in whole blocks and so vectorise with no remainder. Layers past the
!> end of a range are computed too, and are given no weight. A sum is kept by lane, so every build adds in one order.
module pycrop_blocks
   use pycrop_constants, only: lanes, negligible, sp, wp
   use pycrop_types, only: max_layers
   implicit none (type, external)
   private
   public :: padded, within, within_single, lane_sum, range_sum, take_exponentials, single_log, single_ramp, ramp_slope

   integer :: j  ! Only the index of the constructors below
   !> `within(z - last)` is 1 down to layer `last`, and 0 below.
   real(wp), parameter :: within(-max_layers:max_layers) = [(merge(1, 0, j <= 0), j=-max_layers, max_layers)]
   real(sp), parameter :: within_single(-max_layers:max_layers) = real(within, sp)

   interface lane_sum
      module procedure :: sum_of_doubles, sum_of_singles
   end interface lane_sum

contains

   !> A number of layers, rounded up to whole blocks.
   pure function padded(layers)
      integer, intent(in) :: layers
      integer :: padded

      padded = iand(layers + (lanes - 1), -lanes)
   end function padded

   pure function sum_of_doubles(x) result(total)
      real(wp), intent(in) :: x(lanes)
      real(wp) :: total, halves(4)

      halves = x(:4) + x(5:)
      total = (halves(1) + halves(3)) + (halves(2) + halves(4))
   end function sum_of_doubles

   pure function sum_of_singles(x) result(total)
      real(sp), intent(in) :: x(lanes)
      real(wp) :: total
      real(sp) :: halves(4)

      halves = x(:4) + x(5:)
      total = (halves(1) + halves(3)) + (halves(2) + halves(4))
   end function sum_of_singles

   !> The sum over some layers. The values must be defined to the end of the last block from `first`.
   pure function range_sum(x, first, last) result(total)
      real(sp), intent(in) :: x(max_layers)
      integer, intent(in) :: first, last
      real(wp) :: total
      real(sp) :: sums(lanes)
      integer :: above

      sums = 0
      do above = first - 1, last - 1, lanes
         sums = sums + x(above + 1:above + lanes)*within_single(above + 1 - last:above + lanes - last)
      end do
      total = lane_sum(sums)
   end function range_sum

   !> Replaces x by exp(x), to the end of a block: to 2e-7 (1 + |x|) relative, for x within +-30 (beyond, the limit's
   !> value). The processor overlaps the turns of this short loop better than those of its callers' long ones.
   pure subroutine take_exponentials(x, count)
      integer, value :: count
      real(sp), intent(inout) :: x(padded(count))
      ! Adding this rounds to an integer and leaves it, with the exponent's bias, in the low bits.
      real(sp), parameter :: shifter = 1.5_sp*2.0_sp**23 + 127
      real(sp), parameter :: c(6) = real(log(2.0_wp)**[1, 2, 3, 4, 5, 6]/[1, 2, 6, 24, 120, 720], sp)
      real(sp) :: power, shifted, r
      integer :: z

      do z = 1, padded(count)
         power = min(max(x(z), -30.0_sp), 30.0_sp)*(1/c(1))
         shifted = power + shifter
         r = power - (shifted - shifter)
         x(z) = ((1 + r*c(1)) + r**2*((c(2) + r*c(3)) + r**2*((c(4) + r*c(5)) + r**2*c(6)))) &
            *transfer(shiftl(transfer(shifted, 0), 23), 1.0_sp)
      end do
   end subroutine take_exponentials

   !> The logarithm of a positive x, to 2e-7 (1 + |log x|).
   elemental function single_log(x) result(y)
      real(sp), intent(in) :: x
      integer, parameter :: root_half = transfer(sqrt(0.5_sp), 0)
      real(sp) :: y, mantissa, s
      integer :: power

      power = shifta(transfer(x, 0) - root_half, 23)
      mantissa = transfer(transfer(x, 0) - shiftl(power, 23), 1.0_sp)  ! Between 1/sqrt(2) and sqrt(2)
      s = (mantissa - 1)/(mantissa + 1)
      y = power*log(2.0_sp) + s*((2 + s**2*(2/3.0_sp)) + s**4*(0.4_sp + s**2*(2/7.0_sp)))
   end function single_log

   !> The slope of a rise from 0 at `start` to 1 at `finish`; a step if the two coincide.
   pure function ramp_slope(start, finish) result(slope)
      real(wp), intent(in) :: start, finish
      real(sp) :: slope

      slope = real(1/sign(max(abs(finish - start), negligible), finish - start), sp)
   end function ramp_slope

   elemental function single_ramp(x, start, slope) result(y)
      real(sp), intent(in) :: x, start, slope
      real(sp) :: y

      y = min(max((x - start)*slope, 0.0_sp), 1.0_sp)
   end function single_ramp

end module pycrop_blocks
