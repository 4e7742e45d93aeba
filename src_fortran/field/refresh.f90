!> Showing the state as it stands between two days: before the first, after a cut, or once the user has changed it.
module pycrop_refresh
   use pycrop_constants, only: sp
   use pycrop_crop_values, only: report_crop_state
   use pycrop_organic_values, only: report_organic_matter
   use pycrop_plan, only: run_plan
   use pycrop_season_start, only: begin_season
   use pycrop_soil_values, only: report_horizon_state, report_measured_stocks, report_set_depths
   use pycrop_sun, only: sun_table
   use pycrop_types, only: field_state, plant_state, report_organic, reports, saved_crop
   implicit none (type, external)
   private
   public :: refresh_field

contains

   !> Only reports of stocks are made again, so no later day is affected.
   pure subroutine refresh_field(field, plan, history, wanted)
      type(field_state), intent(inout) :: field
      type(run_plan), intent(in) :: plan
      real(sp), intent(inout), contiguous :: history(:, :, :, :)
      logical, intent(in) :: wanted(reports)
      type(plant_state), allocatable :: plant
      type(saved_crop) :: saved
      type(sun_table) :: sun
      integer :: index

      if (field%season == 0) call begin_season(field, plan, history, wanted, sun)
      if (field%failure /= 0) return
      do index = 1, merge(0, field%plant_count, field%bare)
         ! The crop's report also keeps records that the next day reads: those stay as they were.
         plant = field%plants(index)
         saved = field%plant_reports(index)%crop%saved
         call report_crop_state(plant, field%now, field%plant_reports(index)%crop)
         field%plant_reports(index)%crop%saved = saved
      end do
      call report_measured_stocks(field%soil, field%reports%stocks)
      call report_horizon_state(field%soil, field%reports%horizons)
      call report_set_depths(field%soil, field%plants(field%dominant)%roots%deepest_root_depth, field%reports%depths)
      if (wanted(report_organic)) call report_organic_matter(field)
   end subroutine refresh_field

end module pycrop_refresh
