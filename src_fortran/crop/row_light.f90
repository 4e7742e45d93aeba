!> Light in a crop of identical, endless rows, averaged over points across half the interrow.
module pycrop_row_light
   use pycrop_constants, only: degree, negligible, pi, wp
   use pycrop_maths, only: clip, ratio
   use pycrop_sun, only: cos_declination, sin_declination
   use pycrop_types, only: canopy_state, conditions, fault_open_canopy, leaf_peak, plant_state, senescence
   implicit none (type, external)
   private
   public :: intercept_in_rows

   integer, parameter :: points = 200, hours = 54, sectors = 23

   ! One side of a standard overcast sky; the azimuth counts from the direction of the rows.
   real(wp), parameter :: sector_elevation(sectors) = degree*[spread(9.23_wp, 1, 5), spread(10.81_wp, 1, 2), &
      spread(26.57_wp, 1, 3), spread(31.08_wp, 1, 5), spread(47.41_wp, 1, 3), spread(52.62_wp, 1, 2), &
      spread(69.16_wp, 1, 3)]
   real(wp), parameter :: sector_weight(sectors) = [spread(0.0043_wp, 1, 5), spread(0.0055_wp, 1, 2), &
      spread(0.0140_wp, 1, 3), spread(0.0197_wp, 1, 5), spread(0.0336_wp, 1, 3), spread(0.0399_wp, 1, 2), &
      spread(0.0495_wp, 1, 3)]
   real(wp), parameter :: sector_azimuth(sectors) = degree*[real(wp) :: 12.23_wp, 59.77_wp, 84.23_wp, 131.77_wp, &
      156.23_wp, 36, 108, 0, 72, 144, 23.27_wp, 48.73_wp, 95.27_wp, 120.73_wp, 167.27_wp, 0, 72, 144, 36, 108, 0, 72, &
      144]
   !> A sector shows above any horizon whose tangent is below this.
   real(wp), parameter :: sector_limit(sectors) = tan(sector_elevation)/max(sin(sector_azimuth), 1e-30_wp)
   real(wp), parameter :: hour_step = 10*degree/3

   !> The sun from 6 h on.
   type :: sun_path
      real(wp) :: elevation(hours), rise(hours)  !< Its angle and tangent
      real(wp) :: across(hours)  !< Sine of its azimuth from the rows
   end type sun_path

   !> The section of a row, m.
   type :: row_section
      real(wp) :: half_width, top, base, spacing
      integer :: apex  !< 1 for a triangle pointing up, -1 for one pointing down, 0 for a rectangle
   end type row_section

contains

   pure subroutine intercept_in_rows(plant, part, now, radiation, understorey_height)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: radiation  !< Global, MJ/m2/d
      real(wp), intent(in) :: understorey_height  !< m
      real(wp) :: fraction

      associate (s => plant%shoots(part), c => plant%canopy, area => plant%shoots(part)%leaf_area &
         + plant%shoots(part)%ear_area)
         s%intercepted_radiation = 0
         if (area <= 0) return
         call shape_rows(plant, part)
         c%diffuse_fraction = diffuse_fraction(ratio(radiation, now%weather%extraterrestrial))
         call transmit(section_of(plant, part, understorey_height), path_of(now, plant%management%row_orientation), &
            exp(-plant%crop%row_extinction*area), c)
         c%shaded_ground = merge(min(c%row_width/plant%management%row_spacing, 1.0_wp), 0.0_wp, &
            abs(c%shaded_transmission) > 0)
         if (c%shaded_ground >= 1) c%shaded_ground = 0.999_wp
         fraction = max(0.0_wp, 1 - c%shaded_transmission*c%shaded_ground - c%sunlit_transmission*(1 - c%shaded_ground))
         s%intercepted_radiation = now%general%par_fraction*radiation*fraction
         if (s%leaf_area <= 0) return
         ! The extinction coefficient with which Beer's law would intercept as much
         c%soil_extinction = max(0.0_wp, -log(max(1e-3_wp, 1 - fraction/0.95_wp))/s%leaf_area - 0.2_wp)
         if (fraction >= 0.95_wp .and. now%compatible) then
            c%soil_extinction = 0
            if (.not. plant%crop%resistive_water_demand) plant%fault_met(fault_open_canopy) = .true.
         end if
      end associate
   end subroutine intercept_in_rows

   !> The leaf area fills a volume of a given density and shape, within the limits of a trellis.
   pure subroutine shape_rows(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      real(wp) :: section, density, height

      associate (s => plant%shoots(part), c => plant%canopy, crop => plant%crop, m => plant%management, &
         d => plant%development)
         density = crop%leaf_density_slope*(s%leaf_area + s%dead_leaf_area + s%ear_area + c%removed_leaf_area)
         if (crop%leaf_density_slope <= 0) density = density + crop%min_leaf_density + crop%max_leaf_density
         c%leaf_density = clip(density, crop%min_leaf_density, crop%max_leaf_density)
         section = merge(2, 1, crop%triangular_rows)*(s%leaf_area + s%dead_leaf_area + s%ear_area)*m%row_spacing
         c%row_width = sqrt(max(tiny(section), section)/(c%leaf_density*max(abs(c%shape_ratio), negligible)))
         c%row_width = max(c%row_width, 1e-100_wp)  ! A row without leaves would narrow day by day to nothing
         if (d%on(leaf_peak) == 0) then
            height = crop%base_height + c%row_width*abs(c%shape_ratio)
            s%height_gain = height - s%height
            s%height = height
         else if (d%on(senescence) == 0 .and. .not. crop%leaf_cohorts) then
            s%height = s%height + s%height_gain
         end if
         if (m%trellis) then
            crop%max_height = min(crop%max_height, m%trellis_height)
            c%row_width = min(c%row_width, m%trellis_width)
         end if
         s%height = min(s%height, crop%max_height)
         c%shape_ratio = sign(1.0_wp, c%shape_ratio)*(s%height - crop%base_height)/c%row_width
         if (m%trellis .and. s%height >= crop%max_height .and. c%row_width >= m%trellis_width &
            .and. abs(c%shape_ratio) > 0) then
            c%leaf_density = section/(c%row_width**2*c%shape_ratio)
         end if
      end associate
   end subroutine shape_rows

   !> The row as the understorey, or the ground, sees it.
   pure function section_of(plant, part, understorey_height) result(row)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: part
      real(wp), intent(in) :: understorey_height
      type(row_section) :: row

      associate (c => plant%canopy)
         row = row_section(c%row_width/2, plant%shoots(part)%height, plant%crop%base_height - understorey_height, &
            plant%management%row_spacing, merge(merge(1, -1, c%shape_ratio > 0), 0, plant%crop%triangular_rows))
         if (row%base < 0) then
            if (row%apex > 0) row%half_width = (c%row_width + row%base/c%shape_ratio)/2
            row%apex = max(row%apex, 0)
            row%base = 0.001_wp
         end if
         if (row%top <= row%base) row%apex = 0
      end associate
   end function section_of

   !> After Spitters et al. (1986).
   pure function diffuse_fraction(clearness) result(fraction)
      real(wp), intent(in) :: clearness  !< Global over extraterrestrial radiation
      real(wp) :: fraction

      if (clearness <= 0.35_wp) then
         fraction = 1 - 2.3_wp*max(0.0_wp, clearness - 0.07_wp)**2
      else
         fraction = merge(0.23_wp, 1.33_wp - 1.46_wp*clearness, clearness > 0.75_wp)
      end if
   end function diffuse_fraction

   pure function path_of(now, orientation) result(path)
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: orientation  !< Of the rows, degrees from north
      type(sun_path) :: path
      real(wp) :: angle, sin_elevation, cos_elevation, azimuth, sin_latitude, cos_latitude
      integer :: k

      sin_latitude = sin(now%site%latitude*degree)
      cos_latitude = cos(now%site%latitude*degree)
      associate (sin_sun => sin_declination(now%weather%day_of_year), &
         cos_sun => cos_declination(now%weather%day_of_year))
         do k = 1, hours
            angle = (k - 28)*hour_step
            sin_elevation = min(1.0_wp, sin_latitude*sin_sun + cos_latitude*cos_sun*cos(angle))
            cos_elevation = max(negligible, sqrt(1 - sin_elevation**2))
            azimuth = acos(clip((sin_latitude*cos_sun*cos(angle) - cos_latitude*sin_sun)/cos_elevation, -1.0_wp, &
               1.0_wp))
            azimuth = merge(0.0_wp, sign(azimuth, angle), k == 28)
            path%elevation(k) = asin(max(0.0_wp, sin_elevation))
            path%rise(k) = max(0.0_wp, sin_elevation)/cos_elevation
            path%across(k) = abs(sin(azimuth + orientation*degree + 1e-5_wp))
         end do
      end associate
   end function path_of

   !> The mean share of light that reaches the ground under the rows and between them.
   pure subroutine transmit(row, path, through_leaves, canopy)
      type(row_section), intent(in) :: row
      type(sun_path), intent(in) :: path
      real(wp), intent(in) :: through_leaves
      type(canopy_state), intent(inout) :: canopy
      real(wp) :: light(points), x, far, near, diffuse, direct
      integer :: i, edge

      edge = points
      do i = points, 1, -1
         x = i*row%spacing/(2*points)
         if (x > row%half_width .and. row%half_width >= 0) edge = i
         call find_horizons(row, x, far, near)
         if (x < row%half_width) then
            diffuse = sum(sector_weight, mask=far < sector_limit .and. sector_limit < near)
            direct = max(0.0_wp, rising_angle(path, near) - rising_angle(path, far))/pi
         else
            diffuse = sum(sector_weight, mask=far < sector_limit) + sum(sector_weight, mask=near < sector_limit)
            direct = -(rising_angle(path, far) + rising_angle(path, near))/pi
         end if
         light(i) = canopy%diffuse_fraction*diffuse + (1 - canopy%diffuse_fraction)*direct
      end do
      light = light + (1 - light)*through_leaves
      canopy%shaded_transmission = sum(light(:edge - 1))/max(1, edge - 1)
      ! STICS divides by one point too few, and the row parameters were calibrated so.
      canopy%sunlit_transmission = min(1.0_wp, sum(light(edge:))/max(1, points - edge))
   end subroutine transmit

   !> Tangents of the angles, across the rows, to the edge of the far row and of the near one.
   pure subroutine find_horizons(row, x, far, near)
      type(row_section), intent(in) :: row
      real(wp), intent(in) :: x  !< From the axis of the near row, m
      real(wp), intent(out) :: far, near
      real(wp) :: tip_hidden

      far = slope(row%top, row%spacing - x - row%half_width)
      near = slope(merge(row%base, row%top, row%apex == 0 .and. x < row%half_width), abs(x - row%half_width))
      if (row%apex <= 0) return
      tip_hidden = row%half_width*(row%base/(row%top - row%base) + 1)
      far = slope(row%top, row%spacing - x)
      near = slope(row%top, x)
      if (x >= tip_hidden) return
      if (row%spacing - x < tip_hidden) far = slope(row%base, row%spacing - x - row%half_width)
      near = slope(row%base, abs(x - row%half_width))
   end subroutine find_horizons

   pure function slope(height, distance)
      real(wp), intent(in) :: height, distance
      real(wp) :: slope

      slope = height/sign(max(abs(distance), 1e-12_wp), distance)
   end function slope

   !> The hour angle at which the sun clears a horizon; 0 if it does not do so after 6 h.
   pure function rising_angle(path, horizon) result(angle)
      type(sun_path), intent(in) :: path
      real(wp), intent(in) :: horizon  !< Tangent
      real(wp) :: angle, below, above
      integer :: k

      angle = 0
      do k = 1, hours - 1
         if (path%rise(k + 1) < horizon*path%across(k + 1) .or. path%rise(k) > horizon*path%across(k)) cycle
         below = path%elevation(k) - atan(horizon*path%across(k))
         above = path%elevation(k + 1) - atan(horizon*path%across(k + 1))
         if (above > below) angle = (k - 28 - below/(above - below))*hour_step
         return
      end do
   end function rising_angle

end module pycrop_row_light
