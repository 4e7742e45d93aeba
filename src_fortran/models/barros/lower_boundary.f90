!> Barros: what crosses the base of the root zone, by capillary rise (5.17) or by percolation.
module pycrop_barros_lower_boundary
   use pycrop_barros_hydraulics, only: conductivity, conductivity_slope, log_suction, log_suction_at, moisture_at, &
      oven_dry
   use pycrop_constants, only: wp
   use pycrop_maths, only: clip
   use pycrop_barros_types, only: barros_parameters, barros_rise_table, barros_soil, water_table_free, water_table_none
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: cross_lower_boundary

   real(wp), parameter :: least_rise = 0.02_wp  !< cm/d
   real(wp), parameter :: step = 0.01_wp*log(10.0_wp)  !< 0.01 pF
   integer, parameter :: most_iterations = 100

   !> The part of a step that lies between the whole steps and the root zone's suction.
   type :: last_step
      integer :: whole
      real(wp) :: width, conductivity
   end type last_step

contains

   !> Sets the day's rise and percolation, the new moisture, and the depth of a free water table.
   pure subroutine cross_lower_boundary(soil, p, table, water)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      type(barros_rise_table), intent(inout) :: table
      real(wp), intent(in) :: water  !< cm in the root zone, after the day's other flows
      real(wp) :: distance, x, room, yesterday
      type(last_step) :: last

      yesterday = soil%capillary_rise
      soil%capillary_rise = 0
      soil%drainage = 0
      if (p%water_table == water_table_none) then
         soil%drainage = percolation(p, water, soil%root_zone_depth, 0.0_wp)
      else
         distance = max(1.0_wp, soil%water_table_level - soil%root_zone_depth)
         x = log_suction(soil%suction)
         last%whole = int(x/step)
         last%width = max(0.0_wp, soil%suction - exp(last%whole*step))
         last%conductivity = conductivity(p, (last%whole*step + x)/2)
         call extend(table, p, last%whole)
         soil%capillary_height = table%height(last%whole) + climb(last%width, last%conductivity, least_rise)
         if (soil%capillary_height > distance) then
            room = moisture_at(p, log_suction(distance))*soil%root_zone_depth - water
            soil%capillary_rise = rise(table, last, distance, max(0.0_wp, room), yesterday)
         else
            soil%drainage = percolation(p, water, soil%root_zone_depth, 1/distance)
         end if
      end if
      soil%moisture = (water + soil%capillary_rise - soil%drainage)/soil%root_zone_depth
      if (p%water_table == water_table_free) then
         soil%water_table_level = max(soil%root_zone_depth + 1, soil%water_table_level &
            + 2*(soil%capillary_rise - soil%drainage)/max(0.01_wp, p%porosity - soil%moisture))
      end if
   end subroutine cross_lower_boundary

   !> The height (cm) that a steady flux (cm/d) gains over a step of suction.
   elemental function climb(width, step_conductivity, flux)
      real(wp), intent(in) :: width, step_conductivity, flux
      real(wp) :: climb

      climb = width*step_conductivity/(step_conductivity + flux)
   end function climb

   pure subroutine extend(table, p, last)
      type(barros_rise_table), intent(inout) :: table
      type(barros_parameters), intent(in) :: p
      integer, intent(in) :: last
      integer :: k

      do k = table%filled, last
         table%width(k) = merge(1.0_wp, exp((k - 1)*step)*(exp(step) - 1), k == 0)
         table%conductivity(k) = conductivity(p, max(0.0_wp, (k - 0.5_wp)*step))
         table%height(k) = table%height(max(0, k - 1)) + climb(table%width(k), table%conductivity(k), least_rise)
      end do
      table%filled = max(table%filled, last + 1)
   end subroutine extend

   !> How high (cm) a steady flux (cm/d) climbs from the water table before it meets the root zone's suction.
   pure subroutine height_of_rise(table, last, flux, height, slope)
      type(barros_rise_table), intent(in) :: table
      type(last_step), intent(in) :: last
      real(wp), intent(in) :: flux
      real(wp), intent(out) :: height
      real(wp), intent(out) :: slope  !< Of the height's logarithm against the flux's
      real(wp) :: heights(0:last%whole), slopes(0:last%whole), inverse, rest
      integer :: k

      do k = 0, last%whole
         inverse = 1/(table%conductivity(k) + flux)
         heights(k) = table%width(k)*table%conductivity(k)*inverse
         slopes(k) = heights(k)*inverse
      end do
      rest = climb(last%width, last%conductivity, flux)
      height = total(heights) + rest
      slope = -flux*(total(slopes) + rest/(last%conductivity + flux))/height
   end subroutine height_of_rise

   !> The flux (cm/d) that climbs just `distance`, at most the `room` that equilibrium with the table leaves.
   pure function rise(table, last, distance, room, yesterday) result(flux)
      type(barros_rise_table), intent(in) :: table
      type(last_step), intent(in) :: last
      real(wp), intent(in) :: distance, room, yesterday
      real(wp) :: flux, height, slope, low, high, most, guess, excess
      integer :: iteration

      flux = room
      if (room <= least_rise) return
      most = log(room)
      low = log(least_rise)
      high = most + 10  ! Open, so that a step can overshoot the room, and stop at it
      guess = log(clip(yesterday, least_rise, room))
      do iteration = 1, most_iterations
         call height_of_rise(table, last, exp(guess), height, slope)
         excess = log(height/distance)
         if (guess >= most .and. excess >= 0) return
         call narrow(guess, -excess, -slope, low, high)
         guess = min(guess, most)
         if (abs(excess) < -1e-3_wp*slope) exit  ! Newton's step, just taken, squares this error
      end do
      flux = clip(exp(guess), least_rise, room)
   end function rise

   !> Darcy's law at the suction that the day's percolation (cm) leaves behind: the conductivity of a wet soil, kept up
   !> for a whole day, would empty the root zone.
   pure function percolation(p, water, depth, nearness)
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: water, depth  !< cm
      real(wp), intent(in) :: nearness  !< 1 over the distance to the water table, 1/cm
      real(wp) :: percolation, x, low, high, held, k, pull, excess
      integer :: iteration

      percolation = 0
      low = log_suction_at(p, water/depth)
      high = oven_dry
      if (nearness > 0) high = min(high, -log(nearness))
      if (low >= high) return
      x = low
      do iteration = 1, most_iterations
         held = depth*moisture_at(p, x)
         k = conductivity(p, x)
         pull = 0
         if (nearness > 0) pull = nearness*exp(x)
         excess = water - held - k*(1 - pull)
         if (abs(excess) < 1e-10_wp .or. high - low < 1e-13_wp) exit
         call narrow(x, excess, 2*p%retention_shape*x*held + k*(pull - conductivity_slope(p, x)*(1 - pull)), low, high)
      end do
      percolation = clip(water - held, 0.0_wp, water)
   end function percolation

   !> One step towards the root of a rising function: Newton's if it stays within the bracket, else a bisection.
   pure subroutine narrow(x, excess, slope, low, high)
      real(wp), intent(inout) :: x, low, high
      real(wp), intent(in) :: excess, slope

      if (excess > 0) then
         high = x
      else
         low = x
      end if
      if (abs(excess) < slope*(high - low)) then
         x = x - excess/slope
      else
         x = (low + high)/2
      end if
   end subroutine narrow

end module pycrop_barros_lower_boundary
