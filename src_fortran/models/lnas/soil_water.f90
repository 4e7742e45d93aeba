!> LNAS: the soil's water, in layers of 1 cm. Equation numbers are Carmier's (2015).
module pycrop_lnas_soil_water
   use pycrop_constants, only: wp
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: layer_thickness, fill_from_top, fading_with_depth, withdraw

   real(wp), parameter :: layer_thickness = 10  !< mm

contains

   !> Brings the layers to field capacity from the top down; what is left drains.
   pure subroutine fill_from_top(water, capacity, supply, drainage)
      real(wp), intent(inout), contiguous :: water(:)  !< mm in each layer
      real(wp), intent(in), contiguous :: capacity(:)  !< mm
      real(wp), intent(in) :: supply  !< mm
      real(wp), intent(out) :: drainage  !< mm
      real(wp) :: room
      integer :: z

      drainage = supply
      do z = 1, size(water)
         room = capacity(z) - water(z)
         if (drainage < room) then
            water(z) = water(z) + drainage
            drainage = 0
            return
         end if
         water(z) = capacity(z)
         drainage = drainage - room
      end do
   end subroutine fill_from_top

   !> exp(-z/horizon) at the middle of each layer, as a geometric series; 0 once it no longer counts.
   pure subroutine fading_with_depth(horizon, weights)
      real(wp), intent(in) :: horizon  !< mm
      real(wp), intent(out), contiguous :: weights(:)
      real(wp) :: step
      integer :: done, last, z

      weights(1) = exp(-layer_thickness/2/max(horizon, 0.05_wp))
      step = weights(1)*weights(1)
      last = min(size(weights), 1 + int(70*horizon/layer_thickness))
      done = 1
      do while (done < last)  ! Each pass doubles the layers done.
         do z = 1, min(done, last - done)
            weights(done + z) = weights(z)*step
         end do
         done = 2*done
         step = step*step
      end do
      weights(last + 1:) = 0
   end subroutine fading_with_depth

   !> Meets the demands for evaporation and transpiration as far as the layers can (9 to 12).
   pure subroutine withdraw(water, wilting, surface, roots, demands, limits, taken)
      real(wp), intent(inout), contiguous :: water(:)  !< mm in each layer
      real(wp), intent(in), contiguous :: wilting(:)  !< mm
      real(wp), intent(in), contiguous :: surface(:), roots(:)  !< Reach of evaporation and of the roots, 0 to 1
      real(wp), intent(in) :: demands(2)  !< Evaporation, then transpiration, mm
      real(wp), intent(out) :: limits(2), taken(2)  !< Likewise
      real(wp) :: to_air(size(water)), to_roots(size(water)), shared(size(water))
      integer :: z

      shared = max(0.0_wp, water - wilting)
      do z = 1, size(water)  ! Near the surface the air and the roots compete.
         if (surface(z) + roots(z) <= 1) exit
         shared(z) = shared(z)/(surface(z) + roots(z))
      end do
      to_air = (min(water, wilting) + shared)*surface
      to_roots = shared*roots
      limits = [total(to_air), total(to_roots)]
      taken = min(limits, demands)
      call take_from_top(water, to_air, taken(1), limits(1))
      call take_from_top(water, to_roots, taken(2), limits(2))
   end subroutine withdraw

   pure subroutine take_from_top(water, offered, amount, all_offered)
      real(wp), intent(inout), contiguous :: water(:)
      real(wp), intent(in), contiguous :: offered(:)
      real(wp), intent(in) :: amount, all_offered
      real(wp) :: rest
      integer :: z

      if (amount >= all_offered) then
         water = max(0.0_wp, water - offered)
         return
      end if
      rest = amount
      do z = 1, size(water)
         if (rest <= 0) return
         water(z) = max(0.0_wp, water(z) - min(rest, offered(z)))
         rest = rest - offered(z)
      end do
   end subroutine take_from_top

end module pycrop_lnas_soil_water
