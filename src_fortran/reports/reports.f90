!> Outputs that no process reads. Each group is computed only if one of its outputs is recorded.
module pycrop_reports
   use pycrop_crop_values, only: report_crop_ratios, report_crop_state, report_stage_dates
   use pycrop_organic_values, only: report_organic_matter, start_organic_report
   use pycrop_phases, only: report_phase_means, report_seedbed_temperature, start_phases
   use pycrop_root_values, only: report_roots
   use pycrop_soil_values, only: report_horizon_state, report_measured_stocks, report_set_depths
   use pycrop_sums, only: sum_crop_window, sum_season
   use pycrop_types, only: crop_ratios, crop_report, crop_sums, field_state, report_depths, report_horizons, &
      report_organic, report_phases, report_ratios, report_root_zone, report_season, report_seedbed, report_stages, &
      report_stocks, report_sums, report_weather_extras, reports, root_report, season_sums, seedbed_report, &
      stage_report
   implicit none (type, external)
   private
   public :: start_reports, report_day

contains

   pure subroutine start_reports(field, link, wanted)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: link
      logical, intent(in) :: wanted(reports)
      integer :: index

      do index = 1, field%plant_count
         associate (shown => field%plant_reports(index))
            shown%crop = crop_report()
            shown%ratios = crop_ratios()
            shown%sums = crop_sums()
            shown%seedbed = seedbed_report(germination_min_temperature=100, emergence_min_temperature=100)
            ! In a multi-year USM, STICS shows last year's dates until the stages are reached again.
            if (.not. field%now%compatible .or. field%now%year_number == 1) shown%stages = stage_report()
            if (wanted(report_root_zone)) shown%root_zone = root_report()
            if (wanted(report_phases)) call start_phases(shown%phases)
         end associate
      end do
      field%reports%season = season_sums()
      if (wanted(report_organic)) call start_organic_report(field, link)
   end subroutine start_reports

   pure subroutine report_day(field, wanted)
      type(field_state), intent(inout) :: field
      logical, intent(in) :: wanted(reports)
      integer :: index

      do index = 1, field%plant_count
         associate (plant => field%plants(index), shown => field%plant_reports(index), now => field%now)
            if (.not. field%bare) call report_crop_state(plant, now, shown%crop)
            if (wanted(report_stages)) call report_stage_dates(plant, now, shown%stages)
            if (wanted(report_ratios)) call report_crop_ratios(plant, now, shown%crop, shown%ratios)
            if (wanted(report_sums)) call sum_crop_window(plant, field%soil, now, field%schedule, shown%sums)
            if (wanted(report_phases) .and. .not. field%bare) call report_phase_means(plant, now, shown%phases)
            if (wanted(report_seedbed)) then
               call report_seedbed_temperature(plant, field%soil%layers, now%day, shown%seedbed)
            end if
            if (wanted(report_root_zone)) then
               call report_roots(plant, field%soil, now, field%nitrogen_offer, shown%root_zone)
            end if
         end associate
      end do
      associate (shown => field%reports, soil => field%soil)
         if (wanted(report_weather_extras)) shown%weather_extras = field%weather_extras(field%now%day)
         if (wanted(report_stocks)) call report_measured_stocks(soil, shown%stocks)
         if (wanted(report_horizons)) call report_horizon_state(soil, shown%horizons)
         if (wanted(report_depths)) then
            call report_set_depths(soil, field%plants(field%dominant)%roots%deepest_root_depth, shown%depths)
         end if
         if (wanted(report_season)) call sum_season(soil, field%now, field%schedule, shown%season)
      end associate
      if (wanted(report_organic)) call report_organic_matter(field)
   end subroutine report_day

end module pycrop_reports
