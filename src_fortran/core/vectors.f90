!> Sums and exponentials over layers, written so that they vectorise without reordering: every build gives the same
!> bits.
module pycrop_vectors
   use pycrop_constants, only: wp
   implicit none (type, external)
   private
   public :: total, exponentiate, mix, i8

   integer, parameter :: i8 = selected_int_kind(18)  !< Counts of this kind are as wide as the reals, and so vectorise
   real(wp), parameter :: log_two = log(2.0_wp)

contains

   pure function total(x)
      real(wp), intent(in), contiguous :: x(:)
      real(wp) :: total, even(4), odd(4)
      integer(i8) :: n, i

      n = size(x, kind=i8)
      even = 0
      odd = 0
      do i = 0, shiftr(n, 3) - 1
         even = even + x(8*i + 1:8*i + 4)
         odd = odd + x(8*i + 5:8*i + 8)
      end do
      even = even + odd
      i = iand(n, -8_i8)
      if (btest(n, 2)) even = even + x(i + 1:i + 4)
      total = (even(1) + even(3)) + (even(2) + even(4))
      i = iand(n, -4_i8)
      if (btest(n, 1)) total = total + (x(i + 1) + x(i + 2))
      if (btest(n, 0)) total = total + x(n)
   end function total

   !> Replaces values by their mean; values that are all equal stay exactly so.
   pure subroutine mix(values)
      real(wp), intent(inout), contiguous :: values(:)

      values = values(1) + sum(values - values(1))/size(values)
   end subroutine mix

   !> Replaces x by exp(x), to 1e-9 relative, for x within +-200 (beyond, the limit's value).
   pure subroutine exponentiate(x)
      real(wp), intent(inout), contiguous :: x(:)
      ! Adding this rounds to an integer and leaves it, with the exponent's bias, in the low bits.
      real(wp), parameter :: shifter = 1.5_wp*2.0_wp**52 + 1023
      real(wp) :: y, shifted, r, series
      integer :: i

      do i = 1, size(x)
         y = min(max(x(i), -200.0_wp), 200.0_wp)
         shifted = y*(1/log_two) + shifter
         r = y - (shifted - shifter)*log_two
         series = 1 + r*(1 + r*(1/2.0_wp + r*(1/6.0_wp + r*(1/24.0_wp + r*(1/120.0_wp + r*(1/720.0_wp &
            + r*(1/5040.0_wp + r*(1/40320.0_wp))))))))
         x(i) = series*transfer(shiftl(transfer(shifted, 0_i8), 52), 1.0_wp)
      end do
   end subroutine exponentiate

end module pycrop_vectors
