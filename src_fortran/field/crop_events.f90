!> The record of what happened to the crops today, and of their yield.
module pycrop_crop_events
   use pycrop_constants, only: wp
   use pycrop_plant, only: season_day, stages_are_declared
   use pycrop_schedule, only: note
   use pycrop_types, only: event_harvest, event_leaf_removal, event_pruning, event_sowing, event_stage, &
      event_thinning, event_topping, field_state, germination, harvest, leaves_whole_crop, maturity, sowing, &
      species_beet
   implicit none (type, external)
   private
   public :: note_crop_events

contains

   pure subroutine note_crop_events(field)
      type(field_state), intent(inout) :: field
      integer :: index, stage

      do index = 1, field%plant_count
         associate (plant => field%plants(index), day => field%now%day, on => field%plants(index)%development%on, &
            m => field%plants(index)%management, c => field%plants(index)%canopy)
            if (any(on == day) .and. .not. (day == 1 .and. plant%development%established)) then
               if (day == on(sowing)) call note(field, event_sowing, index, m%sowing_density)
               do stage = germination, maturity
                  if (on(stage) /= day .or. stages_are_declared(plant, day)) cycle
                  if (stage /= germination .or. plant%crop%germinates) then
                     call note(field, event_stage, index, 0.0_wp, stage)
                  end if
               end do
               if (day == on(harvest) .and. .not. m%mown) call gather_yield(field, index)
            end if
            if (c%topped_biomass > 0) call note(field, event_topping, index, c%topped_biomass)
            if (c%stripped_biomass > 0) call note(field, event_leaf_removal, index, c%stripped_biomass)
            if (m%pruned .and. day == season_day(field%now, m%pruning_day)) then
               call note(field, event_pruning, index, plant%shoots(plant%whole)%pruned_wood)
            end if
         end associate
      end do
      do index = 1, field%schedule%due_count
         associate (event => field%schedule%due(index))
            if (event%kind == event_thinning) call note(field, event_thinning, event%plant, event%amount)
         end associate
      end do
   end subroutine note_crop_events

   !> The yield is the grain, fruit or storage root on the eve of harvest; without any, the shoots taken away.
   pure subroutine gather_yield(field, index)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: index
      real(wp) :: biomass, nitrogen

      associate (plant => field%plants(index), saved => field%plant_reports(index)%crop%saved, &
         h => field%plants(index)%harvest, m => field%plants(index)%management)
         biomass = merge(saved%tuber, saved%grain, plant%crop%species == species_beet)
         nitrogen = saved%grain_nitrogen
         if (m%repeated_picking) then
            ! The last day for harvest takes all that is left, ripe or not.
            associate (s => plant%shoots(plant%whole))
               biomass = merge(s%grain, s%picked_biomass, field%now%day == plant%development%deadline)/100 &
                  - h%gathered_yield
            end associate
            nitrogen = 10*h%grain_nitrogen_percent*biomass
         else if (h%gathered_yield > 0) then
            return
         else if (.not. m%picked .and. (biomass <= 0 .or. m%crop_residues == leaves_whole_crop)) then
            biomass = h%exported_biomass
            nitrogen = h%exported_nitrogen
         end if
         h%gathered_yield = h%gathered_yield + biomass
         h%gathered_nitrogen = h%gathered_nitrogen + nitrogen
      end associate
      call note(field, event_harvest, index, biomass, nitrogen=nitrogen)
   end subroutine gather_yield

end module pycrop_crop_events
