!> Sums and exponentials over layers, written so that they vectorise without reordering: every build gives the same
!> bits.
module pycrop_vectors
   use pycrop_constants, only: sp, wp
   implicit none (type, external)
   private
   public :: total, total_of_singles, exponentiate, take_logarithm, mix, i8

   integer, parameter :: i8 = selected_int_kind(18)  !< Counts of this kind are as wide as the reals, and so vectorise
   integer, parameter :: lanes = 4
   real(wp), parameter :: log_two = log(2.0_wp)

contains

   pure function total(x)
      real(wp), intent(in), contiguous :: x(:)
      real(wp) :: total, even(lanes), odd(lanes)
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

   pure function total_of_singles(x) result(total)
      real(sp), intent(in), contiguous :: x(:)
      real(wp) :: total, partial(2*lanes)
      integer(i8) :: n, i

      n = size(x, kind=i8)
      partial = 0
      do i = 0, shiftr(n, 3) - 1
         partial = partial + real(x(8*i + 1:8*i + 8), wp)
      end do
      partial(:4) = partial(:4) + partial(5:)
      total = (partial(1) + partial(3)) + (partial(2) + partial(4))
      i = iand(n, -8_i8)
      if (btest(n, 2)) total = total + ((real(x(i + 1), wp) + x(i + 2)) + (real(x(i + 3), wp) + x(i + 4)))
      i = iand(n, -4_i8)
      if (btest(n, 1)) total = total + (real(x(i + 1), wp) + x(i + 2))
      if (btest(n, 0)) total = total + x(n)
   end function total_of_singles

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

   !> Replaces a positive x by its logarithm, to 1e-9.
   pure subroutine take_logarithm(x)
      real(wp), intent(inout), contiguous :: x(:)
      integer(i8), parameter :: one = transfer(1.0_wp, 0_i8), root_half = transfer(sqrt(0.5_wp), 0_i8)
      integer(i8), parameter :: two_to_52 = transfer(2.0_wp**52, 0_i8)
      integer(i8) :: bits, biased
      real(wp) :: mantissa, s, s2
      integer :: i

      do i = 1, size(x)
         bits = transfer(x(i), 0_i8)
         biased = shiftr(bits + (one - root_half), 52)
         mantissa = transfer(bits - shiftl(biased, 52) + one, 1.0_wp)  ! Between 1/sqrt(2) and sqrt(2)
         s = (mantissa - 1)/(mantissa + 1)
         s2 = s*s
         x(i) = (transfer(ior(biased, two_to_52), 1.0_wp) - (2.0_wp**52 + 1023))*log_two &
            + s*(2 + s2*(2/3.0_wp + s2*(0.4_wp + s2*(2/7.0_wp + s2*(2/9.0_wp)))))
      end do
   end subroutine take_logarithm

end module pycrop_vectors
