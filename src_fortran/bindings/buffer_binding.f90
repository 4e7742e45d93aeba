!> Two passes over the buffers of a run. They keep the GIL, and cost a short run far less than NumPy's would.
module pycrop_buffer_binding
   use, intrinsic :: iso_c_binding, only: c_int, c_int64_t
   implicit none (type, external)
   private
   public :: wipe, count_not_finite

   integer, parameter :: block_words = 64  !< BLOCK in scratch.py is as many bytes

contains

   !> Zeroes memory without writing where it is zero already, so that a page never used stays out of the caches.
   pure subroutine wipe(words, blocks) bind(c, name="pycrop_wipe")
      integer(c_int), value :: blocks
      integer(c_int64_t), intent(inout) :: words(block_words, blocks)
      integer :: index

      do index = 1, blocks
         if (iany(words(:, index)) /= 0) words(:, index) = 0
      end do
   end subroutine wipe

   !> Reads the bits of doubles, which raises no floating-point trap.
   pure subroutine count_not_finite(bits, length, found) bind(c, name="pycrop_count_not_finite")
      integer(c_int64_t), value :: length
      integer(c_int64_t), intent(in) :: bits(length)
      integer(c_int64_t), intent(out) :: found
      integer(c_int64_t), parameter :: exponent_bits = shiftl(2047_c_int64_t, 52)

      found = count(iand(bits, exponent_bits) == exponent_bits, kind=c_int64_t)
   end subroutine count_not_finite

end module pycrop_buffer_binding
