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

contains

   !> Sets the day's rise and percolation, the new moisture, and the depth of a free water table.
   pure subroutine cross_lower_boundary(soil, p, table, water)
      type(barros_soil), intent(inout) :: soil
      type(barros_parameters), intent(in) :: p
      type(barros_rise_table), intent(inout) :: table
      real(wp), intent(in) :: water  !< cm in the root zone, after the day's other flows
      real(wp) :: distance, x, slope, room

      soil%capillary_rise = 0
      soil%drainage = 0
      if (p%water_table == water_table_none) then
         soil%drainage = percolation(p, water, soil%root_zone_depth, 0.0_wp)
      else
         distance = max(1.0_wp, soil%water_table_level - soil%root_zone_depth)
         x = log_suction(soil%suction)
         call extend(table, p, int(x/step))
         call height_of_rise(table, p, x, least_rise, soil%capillary_height, slope)
         if (soil%capillary_height > distance) then
            room = moisture_at(p, log_suction(distance))*soil%root_zone_depth - water
            soil%capillary_rise = rise(table, p, x, distance, max(0.0_wp, room))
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

   pure subroutine extend(table, p, last)
      type(barros_rise_table), intent(inout) :: table
      type(barros_parameters), intent(in) :: p
      integer, intent(in) :: last
      integer :: k

      do k = table%filled, last
         table%width(k) = merge(1.0_wp, exp((k - 1)*step)*(exp(step) - 1), k == 0)
         table%conductivity(k) = conductivity(p, max(0.0_wp, (k - 0.5_wp)*step))
      end do
      table%filled = max(table%filled, last + 1)
   end subroutine extend

   !> How high (cm) a steady flux (cm/d) climbs from the water table before the suction reaches exp(x).
   pure subroutine height_of_rise(table, p, x, flux, height, slope)
      type(barros_rise_table), intent(in) :: table
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x, flux
      real(wp), intent(out) :: height
      real(wp), intent(out) :: slope  !< Of the height's logarithm against the flux's
      real(wp) :: inverse(0:int(x/step) + 1), climb(0:int(x/step) + 1), last_conductivity
      integer :: whole

      whole = int(x/step)
      inverse(:whole) = 1/(table%conductivity(:whole) + flux)
      climb(:whole) = table%width(:whole)*table%conductivity(:whole)*inverse(:whole)
      last_conductivity = conductivity(p, (whole*step + x)/2)
      inverse(whole + 1) = 1/(last_conductivity + flux)
      climb(whole + 1) = max(0.0_wp, exp(x) - exp(whole*step))*last_conductivity*inverse(whole + 1)
      height = total(climb)
      climb = climb*inverse
      slope = -flux*total(climb)/height
   end subroutine height_of_rise

   !> The flux (cm/d) that climbs just `distance`, at most the `room` that equilibrium with the table leaves.
   pure function rise(table, p, x, distance, room) result(flux)
      type(barros_rise_table), intent(in) :: table
      type(barros_parameters), intent(in) :: p
      real(wp), intent(in) :: x, distance, room
      real(wp) :: flux, height, slope, low, high, guess, excess
      integer :: iteration

      flux = room
      if (room <= least_rise) return
      low = log(least_rise)
      high = log(room)
      guess = high
      do iteration = 1, most_iterations
         call height_of_rise(table, p, x, exp(guess), height, slope)
         excess = log(height/distance)
         if (iteration == 1 .and. excess >= 0) return
         call narrow(guess, -excess, -slope, low, high)
         if (abs(excess) < 1e-4_wp) exit  ! The step just taken squares this error
      end do
      flux = min(room, exp(guess))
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
         pull = nearness*exp(x)
         excess = water - held - k*(1 - pull)
         if (abs(excess) < 1e-12_wp .or. high - low < 1e-13_wp) exit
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
