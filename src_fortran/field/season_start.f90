!> The first morning of a season, and what passes to it from the last.
module pycrop_season_start
   use pycrop_balances, only: open_balances
   use pycrop_constants, only: sp, sunlit, wp
   use pycrop_crop_start, only: crop_inputs, start_crop
   use pycrop_crop_supply, only: queue_transpiration
   use pycrop_cuts, only: plan_cuts
   use pycrop_decomposition, only: set_humus_rate
   use pycrop_initial_state, only: flatten_horizons, set_initial_humus, set_initial_water_and_nitrogen
   use pycrop_maths, only: layer_of, single
   use pycrop_plan, only: run_plan
   use pycrop_profile, only: build_profile
   use pycrop_reports, only: start_reports
   use pycrop_residues, only: forget_spent_residues
   use pycrop_root_values, only: horizon_root_densities
   use pycrop_schedule, only: start_schedule
   use pycrop_structure, only: note_original_structure
   use pycrop_sun, only: sun_table
   use pycrop_types, only: emergence, failed_smoothed_profile, fault_hand_over, fault_humus_inflated, field_state, &
      gas_memory, initial_soil, leaf_peak, link_continued, link_fresh, link_linked_year, link_reset_year, &
      management_parameters, max_cuts, microclimate, report_weather_extras, reports, residue_straw, season_plan, &
      snow_pack, soil_matter, soil_parameters, soil_state, soil_water, species_bare, weather_day
   use pycrop_vectors, only: total
   use pycrop_weather, only: prepare_weather
   implicit none (type, external)
   private
   public :: begin_season, rounded_mean

contains

   pure subroutine begin_season(field, plan, history, wanted, sun)
      type(field_state), intent(inout) :: field
      type(run_plan), intent(in) :: plan
      real(sp), intent(inout), contiguous :: history(:, :, :, :)
      logical, intent(in) :: wanted(reports)
      type(sun_table), intent(inout) :: sun
      logical :: continuous
      integer :: index

      field%season = field%season + 1
      associate (season => plan%seasons(field%season), now => field%now)
         continuous = season%link == link_continued .or. season%link == link_linked_year
         if (continuous .and. .not. (plan%compatible .or. field%bare)) call queue_transpiration(field)
         call set_conditions(field, plan, season)
         if (.not. (continuous .and. now%general%snow)) then
            field%snow = initial_snow(plan%initial_soils(season%initial_soil))
         end if
         call prepare_weather(field, plan%managements(season%management(1)), plan%weather(:, &
            season%weather_row:season%weather_row + season%weather_rows - 1), wanted(report_weather_extras), sun)
         if (continuous) then
            call continue_soil(field, plan%soils(season%soil), season%link)
         else
            call renew_soil(field, plan%soils(season%soil), plan%initial_soils(season%initial_soil), season%link)
         end if
         call start_air(field, continuous)
         do index = 1, field%plant_count
            call start_plant(field, plan, index, history(:, :, :, index))
         end do
         if (now%compatible .and. now%intercrop) call copy_equipment(field%plants(1)%management, &
            field%plants(2)%management)
         now%site%energy_balance = now%site%energy_balance .and. field%plants(1)%crop%resistive_water_demand
         if (.not. now%compatible .or. any(season%link == [link_fresh, link_continued])) field%nitrogen_offer = 0
         call set_measurement_depth(field)
         call set_humus_rate(field%soil, now%general)
         call start_schedule(field, plan%events(season%first_event:season%first_event + season%event_count &
            - 1), season%link)
         call open_balances(field)
         call start_reports(field, season%link, wanted)
      end associate
   end subroutine begin_season

   pure subroutine set_conditions(field, plan, season)
      type(field_state), intent(inout) :: field
      type(run_plan), intent(in) :: plan
      type(season_plan), intent(in) :: season

      field%plant_count = season%plant_count
      field%dominant = 1
      field%bare = plan%crops(season%crop(1))%species == species_bare
      field%fault_met = .false.
      associate (now => field%now)
         now%site = plan%sites(season%site)
         now%general = plan%generals(season%general)
         now%day = 0
         now%length = season%length
         now%start_day = season%start_day
         now%year_length = days_in(season%year)
         now%next_year_length = days_in(season%year + 1)
         now%year_number = season%year_number
         now%linked = season%link == link_continued .or. now%general%linked_years
         now%two_years = season%two_years
         now%compatible = plan%compatible
         now%intercrop = season%plant_count == 2
         if (now%intercrop) now%general%automatic_fertilisation = .false.
      end associate
   end subroutine set_conditions

   pure function days_in(year)
      integer, intent(in) :: year
      integer :: days_in

      days_in = merge(366, 365, mod(year, 4) == 0 .and. (mod(year, 100) /= 0 .or. mod(year, 400) == 0))
   end function days_in

   pure function initial_snow(initial) result(snow)
      type(initial_soil), intent(in) :: initial
      type(snow_pack) :: snow

      snow = snow_pack(depth=max(0.0_wp, initial%initial_snow_depth), ice=max(0.0_wp, initial%initial_snow_ice), &
         water=max(0.0_wp, initial%initial_snow_water), density=max(0.0_wp, initial%initial_snow_density))
   end function initial_snow

   pure subroutine renew_soil(field, parameters, initial, link)
      type(field_state), intent(inout) :: field
      type(soil_parameters), intent(in) :: parameters
      type(initial_soil), intent(in) :: initial
      integer, intent(in) :: link
      type(soil_water) :: old

      associate (soil => field%soil, now => field%now)
         old = soil%water
         if (field%season > 1) soil = soil_state()
         soil%parameters = parameters
         call build_profile(soil, now)
         call note_original_structure(soil)
         call set_initial_water_and_nitrogen(soil, initial, now%general%smooth_initial_profile .and. link == link_fresh)
         if (any(soil%layers%water(:soil%profile%depth) <= 0)) field%failure = failed_smoothed_profile
         call set_initial_humus(soil, now%general)
         call forget_surface(soil, old, now%compatible .and. link == link_reset_year)
         soil%layers%temperature(:soil%profile%depth) = field%weather(1)%tmean
         if (.not. now%compatible .or. now%year_number == 1) return
         field%fault_met(fault_humus_inflated) = .true.
         soil%matter%phantom_carbon = (now%year_number - 1)*(total(soil%layers%humus_carbon) + soil%matter%inert_carbon)
         soil%matter%phantom_nitrogen = soil%matter%phantom_carbon/soil%matter%humus_cn_ratio
      end associate
   end subroutine renew_soil

   !> The surface starts wet and bare of water, and the macropores empty.
   pure subroutine forget_surface(soil, old, later_year)
      type(soil_state), intent(inout) :: soil
      type(soil_water), intent(in) :: old
      logical, intent(in) :: later_year  !< Of one USM, in which STICS keeps two values

      soil%water = soil_water(weighted_dry_layers=-1, cracks_closed=.true., water_table_depth=soil%profile%depth + 1)
      if (later_year) soil%water%memory%suspended_actual = old%memory%suspended_actual
      if (later_year) soil%water%base_moisture = old%base_moisture
      soil%layers%anoxia(:soil%profile%depth) = 0
      soil%layers%has_water_table = .false.
      soil%matter%mulch_type = residue_straw
      soil%matter%surface_ph = soil%parameters%ph
      soil%matter%volatile_ammonium = 0
      soil%matter%ph_rise = 0
      soil%matter%tilled_top = 0
      soil%matter%tilled_bottom = 0
      soil%gases = gas_memory()
   end subroutine forget_surface

   pure subroutine continue_soil(field, parameters, link)
      type(field_state), intent(inout) :: field
      type(soil_parameters), intent(in) :: parameters
      integer, intent(in) :: link

      associate (soil => field%soil, water => field%soil%water, now => field%now)
         if (.not. soil%tilth%reshaped) then
            soil%parameters = parameters
            call build_profile(soil, now)
            call note_original_structure(soil)
         end if
         soil%gases%wetted%drained = 0
         call forget_spent_residues(soil)
         call restart_totals(soil%matter, link == link_linked_year)
         water%total_runoff = 0
         water%total_drainage = 0
         water%total_leaching = 0
         water%total_capillary_flow = 0
         water%total_tile_drainage = 0
         water%total_tile_leaching = 0
         if (.not. now%compatible) return
         if (link == link_continued) call flatten_horizons(soil)
         call forget_surface(soil, (water), link == link_linked_year)
         field%fault_met(fault_hand_over) = .true.
      end associate
   end subroutine continue_soil

   pure subroutine restart_totals(matter, keep_inputs)
      type(soil_matter), intent(inout) :: matter
      logical, intent(in) :: keep_inputs
      type(soil_matter) :: old

      old = matter
      matter = soil_matter(inert_carbon=old%inert_carbon, inert_nitrogen=old%inert_nitrogen, &
         phantom_carbon=old%phantom_carbon, phantom_nitrogen=old%phantom_nitrogen, humus_cn_ratio=old%humus_cn_ratio, &
         waiting_mulch_carbon=old%waiting_mulch_carbon, waiting_mulch_nitrogen=old%waiting_mulch_nitrogen, &
         deep_root_carbon=old%deep_root_carbon, deep_root_nitrogen=old%deep_root_nitrogen, &
         loose_mulch_carbon=old%loose_mulch_carbon, decaying_mulch_carbon=old%decaying_mulch_carbon, &
         mulch_type=old%mulch_type, tilled_top=old%tilled_top, tilled_bottom=old%tilled_bottom, &
         volatile_ammonium=old%volatile_ammonium, ph_rise=old%ph_rise, surface_ph=old%surface_ph)
      if (.not. keep_inputs) return
      matter%total_surface_carbon_input = old%total_surface_carbon_input
      matter%total_surface_nitrogen_input = old%total_surface_nitrogen_input
      matter%total_amendment_carbon = old%total_amendment_carbon
      matter%total_amendment_nitrogen = old%total_amendment_nitrogen
   end subroutine restart_totals

   !> The mean temperature as STICS's single precision has it, for the sums that decide stages.
   pure function rounded_mean(weather)
      type(weather_day), intent(in) :: weather
      real(wp) :: rounded_mean

      rounded_mean = single(single(weather%tmin) + single(weather%tmax))/2
   end function rounded_mean

   pure subroutine start_air(field, continuous)
      type(field_state), intent(inout) :: field
      logical, intent(in) :: continuous
      real(wp) :: temperature

      associate (air => field%now%air)
         if (.not. continuous .or. field%now%compatible) then
            temperature = merge(air%crop_temperature, field%weather(1)%tmean, continuous)
            air = microclimate(crop_temperature=temperature, previous_crop_temperature=temperature, &
               previous_tmean=rounded_mean(field%weather(1)))
            if (.not. field%now%compatible) air%previous_crop_tmin = field%weather(1)%tmin
         end if
         air%air_resistance = field%now%site%fixed_air_resistance
         air%soil_air_resistance = 0
         air%leaf_evaporation = 0
      end associate
   end subroutine start_air

   pure subroutine start_plant(field, plan, index, history)
      type(field_state), intent(inout) :: field
      type(run_plan), intent(in) :: plan
      integer, intent(in) :: index
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      real(wp) :: regrowth_clocks(max_cuts), first_biomass

      associate (season => plan%seasons(field%season), plant => field%plants(index), now => field%now)
         regrowth_clocks = plant%forage%table(1:max_cuts)%regrowth_clock
         first_biomass = plant%forage%table(0)%biomass
         plant%understorey = index == 2
         if (now%compatible .and. season%link == link_reset_year) then
            plant%roots%last_densities = horizon_root_densities(plant, field%soil%profile, now%general)
         end if
         call start_crop(plant, history, &
            crop_inputs(plan%crops(season%crop(index)), plan%managements(season%management(index)), &
            plan%initial_crops(season%initial_crop(index)), season%link, field%season == 1), now, field%soil%profile, &
            field%soil%parameters%root_obstacle_depth, field%weather)
         call plan_cuts(plant, plan%events(season%first_event:season%first_event + season%event_count - 1), &
            index, plan%compatible)
         if (now%compatible .and. season%link == link_reset_year .and. plant%management%mown) then  ! STICS keeps these
            plant%forage%table(1:max_cuts)%regrowth_clock = regrowth_clocks
            plant%forage%table(0)%biomass = first_biomass
            plant%shoots(sunlit)%biomass = first_biomass
            plant%forage%living_stubble = plant%forage%table(1)%biomass
         end if
         if (season%forced_lai_row(index) == 0) return
         associate (lai => plan%forced_lai(season%forced_lai_row(index):season%forced_lai_row(index) + season%length &
            - 1))
            if (.not. plant%development%established) then
               plant%development%forced(emergence) = findloc(lai > 0, .true., dim=1)
            end if
            if (plant%development%on(leaf_peak) == 0) plant%development%forced(leaf_peak) = maxloc(lai, dim=1)
         end associate
      end associate
   end subroutine start_plant

   !> In STICS these choices of the first plant hold for both.
   pure subroutine copy_equipment(first, second)
      type(management_parameters), intent(in) :: first
      type(management_parameters), intent(inout) :: second

      second%automatic_irrigation = first%automatic_irrigation
      second%plastic_mulch = first%plastic_mulch
      second%irrigation_placement = first%irrigation_placement
      second%irrigation_depth = first%irrigation_depth
      second%placed_fertiliser = first%placed_fertiliser
      second%fertiliser_depth = first%fertiliser_depth
   end subroutine copy_equipment

   pure subroutine set_measurement_depth(field)
      type(field_state), intent(inout) :: field

      associate (profile => field%soil%profile, depth => field%plants(1)%management%measurement_depth)
         profile%measured_depth = &
            min(layer_of(maxval(field%plants(:field%plant_count)%management%measurement_depth)), profile%depth)
         if (field%now%general%measure_whole_soil) profile%measured_depth = profile%depth
         profile%flux_depth = min(layer_of(depth), profile%depth)
         if (depth < profile%depth .and. depth > aint(depth)) profile%flux_depth = 0
      end associate
   end subroutine set_measurement_depth

end module pycrop_season_start
