!> Advancing a field through its seasons, and recording it. A whole run, one day and a restart are the same code.
module pycrop_run
   use pycrop_balances, only: summarise_season
   use pycrop_constants, only: sp, wp
   use pycrop_day, only: end_day, simulate_day
   use pycrop_plan, only: run_plan
   use pycrop_recording, only: record_outputs
   use pycrop_refresh, only: refresh_field
   use pycrop_season_start, only: begin_season
   use pycrop_sun, only: sun_table
   use pycrop_types, only: field_state, link_fresh, link_reset_year, log_entry, max_day_log, reports, run_control, &
      season_plan, season_summary, selector
   implicit none (type, external)
   private
   public :: run_records, advance_field

   !> Where a run writes.
   type :: run_records
      type(selector), pointer, contiguous :: selectors(:)
      real(wp), pointer, contiguous :: daily(:, :, :)  !< By value, plant and recorded day
      type(season_summary), pointer, contiguous :: summaries(:)
      type(log_entry), pointer, contiguous :: log(:)
      integer :: entries
   end type run_records

contains

   !> Stops after the last day asked for, at a failure, or when the log may not hold another day.
   subroutine advance_field(field, plan, history, control, records)
      type(field_state), intent(inout), target :: field
      type(run_plan), intent(in) :: plan
      real(sp), intent(inout), contiguous :: history(:, :, :, :)
      type(run_control), intent(in) :: control
      type(run_records), intent(inout) :: records
      logical :: wanted(reports)
      type(sun_table) :: sun

      wanted = control%wanted
      if (field%days_done == control%last_day .and. field%failure == 0) then  ! No day is asked for
         call refresh_field(field, plan, history, wanted)
         records%summaries(field%season) = summarise_season(field)
      end if
      do while (field%days_done < control%last_day .and. field%failure == 0)
         if (records%entries + max_day_log > size(records%log)) return
         if (field%now%day == field%now%length) call begin_season(field, plan, history, wanted, sun)
         if (field%failure /= 0) return
         associate (season => plan%seasons(field%season))
            call simulate_day(field, plan%events(season%first_event:season%first_event + season%event_count - 1), &
               history, forced_lai_of(plan, season, field%now%day + 1), wanted)
         end associate
         if (field%failure /= 0) return
         if (control%selectors > 0 .and. field%days_done + 1 >= control%first_recorded) then
            call record_outputs(field, records%selectors, &
               records%daily(:, :, field%days_done + 2 - control%first_recorded))
         end if
         call end_day(field)
         if (field%now%day == field%now%length) call drop_pending_before_new_soil(field, plan)
         associate (count => field%schedule%happened_count)
            if (count > 0) records%log(records%entries + 1:records%entries + count) = field%schedule%happened(:count)
            records%entries = records%entries + count
         end associate
         if (field%now%day == field%now%length .or. field%days_done + 1 == control%last_day) then
            records%summaries(field%season) = summarise_season(field)
         end if
         if (field%failure == 0) field%days_done = field%days_done + 1
      end do
   end subroutine advance_field

   !> The fertiliser and excreta that follow a last day's cut do not reach a season with its own initial state.
   pure subroutine drop_pending_before_new_soil(field, plan)
      type(field_state), intent(inout) :: field
      type(run_plan), intent(in) :: plan

      if (field%season == size(plan%seasons)) return
      if (any(plan%seasons(field%season + 1)%link == [link_fresh, link_reset_year])) field%schedule%pending_count = 0
   end subroutine drop_pending_before_new_soil

   pure function forced_lai_of(plan, season, day) result(lai)
      type(run_plan), intent(in) :: plan
      type(season_plan), intent(in) :: season
      integer, intent(in) :: day
      real(wp) :: lai(2)
      integer :: index

      lai = -1
      do index = 1, 2
         if (season%forced_lai_row(index) > 0) lai(index) = plan%forced_lai(season%forced_lai_row(index) + day - 1)
      end do
   end function forced_lai_of

end module pycrop_run
