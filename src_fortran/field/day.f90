!> One day, in order. Each stress and each temperature acts on the crop a day late, as in STICS.
module pycrop_day
   use pycrop_constants, only: sp, wp
   use pycrop_crop_end, only: destroy_crop, return_dead_matter
   use pycrop_crop_events, only: note_crop_events
   use pycrop_crop_growth, only: develop_crops, grow_crops, grow_roots_and_partition, receive_litter
   use pycrop_crop_supply, only: ask_for_crop_nitrogen, draw_transpiration, supply_crops
   use pycrop_crop_temperature, only: iterate_crop_temperature, surface_heat, surface_of, take_air_temperature, &
      update_crop_temperature
   use pycrop_cuts, only: cut_if_due
   use pycrop_decisions, only: decide_harvest, decide_sowing
   use pycrop_decomposition, only: decompose
   use pycrop_denitrification, only: denitrify
   use pycrop_fertilisation, only: apply_mineral_nitrogen, follow_up_cut
   use pycrop_field_work, only: compact_by_traffic, loosen_by_tillage, spread_and_till
   use pycrop_heat, only: conduct_heat
   use pycrop_humidity, only: highest_dew_point, set_canopy_humidity
   use pycrop_intercrop, only: invert_dominance, plant_at
   use pycrop_irrigation, only: decide_irrigation
   use pycrop_maths, only: layer_of
   use pycrop_nitrification, only: nitrify
   use pycrop_nitrogen_inputs, only: volatilise_manure
   use pycrop_percolation, only: percolate
   use pycrop_plant, only: start_crop_day
   use pycrop_radiation, only: observe_sky
   use pycrop_reports, only: report_day
   use pycrop_residues, only: sum_mulch
   use pycrop_schedule, only: collect_events, note
   use pycrop_season_start, only: rounded_mean
   use pycrop_tillers, only: follow_tillers
   use pycrop_types, only: event_cut, event_destruction, failed_not_finite, field_event, field_state, &
      report_layer_details, report_season, reports
   use pycrop_water_demand, only: leaf_area_of, light_the_surface, meet_evaporative_demand, preview_leaf_wetness
   use pycrop_water_supply, only: cross_surface, pass_canopies
   use pycrop_water_table, only: settle_macropore_water
   use pycrop_weather, only: warm_shelter
   implicit none (type, external)
   private
   public :: simulate_day, end_day

contains

   !> Everything up to the moment at which the day's outputs are recorded.
   pure subroutine simulate_day(field, events, history, forced_lai, wanted)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      real(sp), intent(inout), contiguous :: history(:, :, :, :)  !< Root length by layer, cohort, class and plant
      real(wp), intent(in) :: forced_lai(2)
      logical, intent(in) :: wanted(reports)
      real(wp) :: withheld
      logical :: crops

      crops = .not. field%bare
      call open_day(field)
      if (crops) call open_crop_day(field)
      if (crops) call develop_crops(field, forced_lai)
      call collect_events(field, events, late=.false.)
      if (crops) call grow_crops(field)
      if (crops) call grow_roots_and_partition(field, history, wanted(report_layer_details))
      call work_the_structure(field, events, size(history, 1))
      if (field%now%general%leaf_wetness) call preview_leaf_wetness(field)
      call decide_irrigation(field, events, withheld)
      call pass_canopies(field, withheld)
      call apply_mineral_nitrogen(field, events)
      call spread_and_till(field)
      if (crops) call return_crop_matter(field)
      call cross_surface(field)
      call volatilise_manure(field%soil, field%now)
      call decompose(field%soil, field%now%general, wanted(report_layer_details))
      call nitrify(field%soil, field%now%general)
      call denitrify(field%soil, field%now%general)
      call meet_evaporative_demand(field)
      if (crops) call ask_for_crop_nitrogen(field)
      call draw_transpiration(field)
      call percolate(field%soil, field%schedule%buried_irrigation, &
         field%plants(field%dominant)%management%irrigation_depth, wanted(report_layer_details))
      call settle_macropore_water(field%soil, field%now%general, &
         max(field%plants(1)%roots%root_depth, field%plants(field%plant_count)%roots%root_depth))
      if (crops) call supply_crops(field)
      call warm_surface_and_soil(field, wanted(report_season))
      call report_day(field, wanted)
      if (crops) call note_crop_events(field)
      call check_state(field)
   end subroutine simulate_day

   !> What follows the outputs: a cut shows in tomorrow's.
   pure subroutine end_day(field)
      type(field_state), intent(inout) :: field
      real(wp) :: nitrogen_content, leaf_growth
      logical :: done
      integer :: index

      do index = 1, merge(0, field%plant_count, field%bare)
         associate (plant => field%plants(index))
            leaf_growth = plant%shoots(plant%whole)%leaf_growth
            if (plant%management%mown) then
               nitrogen_content = plant%shoots(plant%whole)%nitrogen_content
               call cut_if_due(plant, field%now, done)
               if (done) then
                  call receive_litter(field, index)
                  call sum_mulch(field%soil)
                  call follow_up_cut(field, index, nitrogen_content)
                  call note(field, event_cut, index, plant%forage%cut_biomass, nitrogen=(plant%forage%cut_nitrogen))
               end if
            end if
            if (plant%crop%tiller_dynamics) call follow_tillers(plant, field%now%air, leaf_growth)
         end associate
      end do
      associate (air => field%now%air, weather => field%now%weather)
         air%previous_crop_temperature = air%crop_temperature
         air%previous_crop_tmin = air%crop_tmin
         air%previous_crop_tmax = air%crop_tmax
         air%previous_tmean = rounded_mean(weather)
         air%previous_tmin = weather%tmin
         air%previous_photoperiod = weather%photoperiod
      end associate
   end subroutine end_day

   pure subroutine open_day(field)
      type(field_state), intent(inout) :: field

      associate (now => field%now, schedule => field%schedule)
         now%day = now%day + 1
         now%weather = field%weather(now%day)
         now%next_tmin = field%weather(min(now%day + 1, field%weather_days))%tmin
         now%air%temperature_passes = 0
         schedule%season_day = now%day
         schedule%due_count = 0
         schedule%happened_count = 0
         if (field%plants(1)%management%sheltered) then
            call warm_shelter(now, field%plants(1)%management)
         else
            call observe_sky(now)
         end if
      end associate
   end subroutine open_day

   pure subroutine open_crop_day(field)
      type(field_state), intent(inout) :: field
      integer :: index

      if (field%now%intercrop) call invert_dominance(field)
      do index = 1, field%plant_count
         associate (plant => field%plants(index))
            call start_crop_day(plant)
            if (field%now%day /= plant%development%destruction) cycle
            call destroy_crop(plant, field%now, layer_of(field%soil%parameters%humus_depth))
            call receive_litter(field, index)
            if (plant%harvest%total_residue_biomass > 0) then
               call note(field, event_destruction, index, plant%harvest%total_residue_biomass)
            end if
         end associate
      end do
   end subroutine open_crop_day

   pure subroutine work_the_structure(field, events, room)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      integer, intent(in) :: room
      integer :: early

      call loosen_by_tillage(field, 1, room)
      if (field%bare) return
      call decide_sowing(field)
      if (field%now%compatible) call decide_harvest(field)
      early = field%schedule%due_count
      call collect_events(field, events, late=.true.)
      call loosen_by_tillage(field, early + 1, room)
      call compact_by_traffic(field)
   end subroutine work_the_structure

   pure subroutine return_crop_matter(field)
      type(field_state), intent(inout) :: field
      integer :: rank

      do rank = 1, field%plant_count
         call return_dead_matter(field%plants(plant_at(field, rank)), field%now, &
            layer_of(field%soil%parameters%humus_depth))
         call receive_litter(field, plant_at(field, rank))
      end do
   end subroutine return_crop_matter

   pure subroutine warm_surface_and_soil(field, humidity_wanted)
      type(field_state), intent(inout) :: field
      logical, intent(in) :: humidity_wanted
      type(surface_heat) :: surface
      real(wp) :: transpiration
      logical :: settled
      integer :: index

      associate (now => field%now, air => field%now%air, water => field%soil%water, &
         plant => field%plants(field%dominant))
         transpiration = 0
         do index = 1, field%plant_count  ! Unweighted, as in STICS
            transpiration = transpiration + sum(field%plants(index)%shoots(:2)%transpiration)
         end do
         air%evapotranspiration = water%soil_evaporation + air%leaf_evaporation + transpiration
         surface = surface_of(now, field%soil%parameters%soil_roughness, leaf_area_of(field), &
            air%evapotranspiration + water%mulch_evaporation)
         if (plant%management%sheltered) then
            call take_air_temperature(now)
         else if (plant%crop%resistive_water_demand) then
            call update_crop_temperature(now, surface, settled)
         else
            call light_the_surface(field)
            call iterate_crop_temperature(now, surface)
         end if
         call conduct_heat(field%soil, now)
         if (humidity_wanted .or. now%general%leaf_wetness) call set_canopy_humidity(now, transpiration)
         if (now%general%leaf_wetness .and. now%general%hourly_microclimate) then
            air%previous_dew_point = highest_dew_point(air)
         end if
      end associate
   end subroutine warm_surface_and_soil

   pure subroutine check_state(field)
      type(field_state), intent(inout) :: field
      real(wp) :: probe
      integer :: index

      probe = field%now%air%crop_temperature + field%soil%layers%water(1) + field%soil%layers%nitrate(1) &
         + field%soil%matter%soil_respiration
      do index = 1, field%plant_count
         associate (plant => field%plants(index), s => field%plants(index)%shoots(field%plants(index)%whole))
            probe = probe + s%biomass + s%leaf_area + s%nitrogen + s%grain + plant%roots%root_depth &
               + plant%roots%root_biomass
            if (plant%failure /= 0) field%failure = plant%failure
         end associate
      end do
      if (.not. abs(probe) < 1e15_wp) field%failure = failed_not_finite
   end subroutine check_state

end module pycrop_day
