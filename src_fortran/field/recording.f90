!> Gathering outputs: each is a byte offset into the field's state.
module pycrop_recording
   use, intrinsic :: iso_c_binding, only: c_bool, c_double, c_f_pointer, c_int, c_loc
   use pycrop_constants, only: wp
   use pycrop_types, only: field_state, selector, stored_integer, stored_real
   implicit none (type, external)
   private
   public :: record_outputs

contains

   subroutine record_outputs(field, selectors, rows)
      type(field_state), intent(in), target :: field
      type(selector), intent(in), contiguous :: selectors(:)
      real(wp), intent(inout), contiguous :: rows(:, :)  !< By value and plant
      integer, parameter :: bytes = storage_size(field_state())/8
      real(c_double), pointer, contiguous :: reals(:)
      integer(c_int), pointer, contiguous :: integers(:)
      logical(c_bool), pointer, contiguous :: flags(:)
      integer :: k, column, index, part, offset

      call c_f_pointer(c_loc(field), reals, [bytes/8])
      call c_f_pointer(c_loc(field), integers, [bytes/4])
      call c_f_pointer(c_loc(field), flags, [bytes])
      do index = 1, field%plant_count
         part = field%plants(index)%whole
         column = 1
         do k = 1, size(selectors)
            associate (chosen => selectors(k))
               offset = chosen%offset + (index - 1)*chosen%plant_stride + (part - 1)*chosen%part_stride
               if (chosen%count > 1) then
                  rows(column:column + chosen%count - 1, index) = reals(offset/8 + 1:offset/8 + chosen%count)
               else if (chosen%storage == stored_real) then
                  rows(column, index) = chosen%scale*reals(offset/8 + 1)
               else if (chosen%storage == stored_integer) then
                  rows(column, index) = integers(offset/4 + 1)
               else
                  rows(column, index) = merge(1, 0, flags(offset + 1))
               end if
               if (index == 2 .and. chosen%both_plants) rows(column, :) = sum(rows(column, :))
               column = column + chosen%count
            end associate
         end do
      end do
   end subroutine record_outputs

end module pycrop_recording
