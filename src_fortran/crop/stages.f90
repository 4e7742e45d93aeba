!> The stages, and the rules that end a crop.
module pycrop_stages
   use pycrop_constants, only: negligible, wp
   use pycrop_maths, only: single
   use pycrop_plant, only: part_count
   use pycrop_types, only: conditions, crop_parameters, development_state, drying, emergence, failed_stage_order, &
      filling, flowering, germination, harvest, harvest_rule_maturity, harvest_rule_nitrogen, harvest_rule_oil, &
      harvest_rule_sugar, harvest_rule_water, juvenile_end, leaf_end, leaf_peak, maturity, plant_state, senescence, &
      setting_end, species_forage
   implicit none (type, external)
   private
   public :: pass_stages, is_heading, leaf_stages, phase_length, set_phase_length

   integer, parameter :: leaf_stages(4) = [juvenile_end, leaf_peak, senescence, leaf_end]

contains

   !> Tests each stage on the sums as the one before left them. The surplus over a threshold is lost.
   pure subroutine pass_stages(plant, now, emerged)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      logical, intent(in) :: emerged  !< Before today
      integer :: stage

      associate (d => plant%development, day => now%day)
         if (day == d%forced(emergence) .and. .not. emerged) d%on(emergence) = day
         if (d%on(emergence) == 0 .and. d%forced(emergence) /= 0 .and. day > d%forced(emergence)) then
            ! Its day was not after sowing. STICS then grows nothing, without a word.
            if (.not. (now%compatible .or. d%established)) plant%failure = failed_stage_order
         end if
         if (day == d%on(emergence)) call start_from_emergence(plant, day)
         do stage = juvenile_end, merge(leaf_peak, leaf_end, plant%crop%leaf_cohorts)
            if (d%on(stage) == 0) call test_leaf_stage(plant, now, stage)
         end do
         call test_fruit_stages(plant, day)
         if (d%forced(harvest) == 0) then
            call apply_harvest_rule(plant, day)
         else if (day == d%forced(harvest)) then
            d%on(harvest) = day
         end if
         if (day >= d%deadline .and. .not. outlives_season(plant, now)) call close_stages(plant)
         d%expected_units = expected_units(plant, day)
      end associate
   end subroutine pass_stages

   pure subroutine start_from_emergence(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day

      associate (d => plant%development)
         d%leaf_clock = 0
         if (.not. plant%crop%perennial) d%fruit_clock = 0
         if (.not. plant%management%mown) d%cut_clock = 0
         if (d%on(germination) == 0) d%on(germination) = day
      end associate
   end subroutine start_from_emergence

   !> The length of the phase that a leaf stage ends.
   pure function phase_length(crop, stage) result(length)
      type(crop_parameters), intent(in) :: crop
      integer, intent(in) :: stage
      real(wp) :: length

      select case (stage)
      case (juvenile_end)
         length = crop%juvenile_time
      case (leaf_peak)
         length = crop%leaf_growth_time
      case (senescence)
         length = crop%leaf_plateau_time
      case default
         length = crop%senescence_time
      end select
   end function phase_length

   pure subroutine set_phase_length(crop, stage, length)
      type(crop_parameters), intent(inout) :: crop
      integer, intent(in) :: stage
      real(wp), value :: length

      select case (stage)
      case (juvenile_end)
         crop%juvenile_time = length
      case (leaf_peak)
         crop%leaf_growth_time = length
      case (senescence)
         crop%leaf_plateau_time = length
      case default
         crop%senescence_time = length
      end select
   end subroutine set_phase_length

   !> A forced stage comes on its day, whatever the sums; it is an error if its predecessor has not.
   pure subroutine reach(plant, day, stage, predecessor, ready)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day, stage, predecessor
      logical, intent(in) :: ready

      associate (d => plant%development)
         if (d%forced(stage) == 0) then
            if (ready) d%on(stage) = day
         else if (day == d%forced(stage)) then
            d%on(stage) = day
            if (d%on(predecessor) == 0) plant%failure = failed_stage_order
         end if
      end associate
   end subroutine reach

   pure subroutine test_leaf_stage(plant, now, stage)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: stage
      logical :: ready

      associate (d => plant%development, crop => plant%crop, hours => now%weather%photoperiod)
         ready = d%leaf_clock >= single(phase_length(crop, stage))
         if (stage == leaf_peak .and. crop%short_day_senescence) then
            ready = ready .or. hours < min(now%air%previous_photoperiod, crop%senescence_photoperiod)
         end if
         if (stage == juvenile_end .and. now%forced_lai >= 0) ready = ready .or. now%day == d%forced(leaf_peak)
         call reach(plant, now%day, stage, stage - 1, ready .and. d%on(stage - 1) > 0)
         if (d%on(stage) == 0) return
         ! The length reached replaces the parameter, for the roots too.
         if (stage /= senescence .or. d%forced(stage) == 0) call set_phase_length(crop, stage, d%leaf_clock)
         d%leaf_clock = 0
      end associate
   end subroutine test_leaf_stage

   pure subroutine test_fruit_stages(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      logical :: ripe

      associate (d => plant%development, crop => plant%crop)
         if (d%on(flowering) == 0) then
            call reach(plant, day, flowering, flowering, d%fruit_clock >= single(d%time_to_flowering))
         end if
         if (d%on(filling) == 0) then
            call reach(plant, day, filling, flowering, d%fruit_clock >= single(crop%time_to_filling))
            if (d%on(filling) > 0) d%fruit_clock = 0
         end if
         if (crop%indeterminate .and. d%on(setting_end) == 0) then
            call reach(plant, day, setting_end, filling, d%on(filling) > 0 &
               .and. d%fruit_clock >= single(crop%setting_time))
         end if
         if (d%on(maturity) /= 0) return
         if (.not. crop%indeterminate) then
            ripe = d%fruit_clock >= single(crop%filling_time)
         else if (plant%management%repeated_picking) then
            ripe = day > d%on(filling) .and. plant%shoots(plant%whole)%class_fruits(crop%fruit_classes) > 0
         else
            ripe = day > d%on(filling) .and. d%fruit_clock > single(crop%fruit_growth_time)
         end if
         call reach(plant, day, maturity, filling, ripe .and. d%on(filling) > 0)
      end associate
   end subroutine test_fruit_stages

   !> Stems have started, and flowering or filling has not.
   pure function is_heading(development)
      type(development_state), intent(in) :: development
      logical :: is_heading

      is_heading = development%on(juvenile_end) > 0 &
         .and. (development%on(filling) == 0 .or. development%on(flowering) == 0)
   end function is_heading

   !> The rules read yesterday's quality.
   pure subroutine apply_harvest_rule(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      logical :: drying_begun, ready

      associate (d => plant%development, m => plant%management, s => plant%shoots(plant%whole))
         if (plant%crop%perennial .and. .not. m%picked .and. day == d%deadline) d%on(harvest) = day
         if (m%mown .or. d%on(filling) <= 0 .or. day <= d%on(filling)) return
         drying_begun = d%on(maturity) > 0 .or. abs(s%harvest_water - plant%crop%green_fruit_water) >= negligible
         select case (m%harvest_rule)
         case (harvest_rule_water)
            ready = drying_begun .and. merge(s%harvest_water <= m%max_harvest_water, &
               s%harvest_water >= m%min_harvest_water, m%harvest_when_dry)
         case (harvest_rule_sugar)
            ready = drying_begun .and. s%sugar_content >= m%harvest_sugar
         case (harvest_rule_nitrogen)
            ready = d%on(maturity) > 0 .and. plant%harvest%grain_nitrogen_percent/100 >= m%harvest_nitrogen
         case (harvest_rule_oil)
            ready = drying_begun .and. s%oil_content >= m%harvest_oil
         case default
            ready = d%on(maturity) > 0
         end select
         if (m%repeated_picking .and. m%harvest_rule /= harvest_rule_maturity) ready = .false.
         if (ready .and. d%on(harvest) == 0) d%on(harvest) = day
         if (m%repeated_picking) call pick_ripe_fruit(plant, day)
      end associate
   end subroutine apply_harvest_rule

   pure subroutine pick_ripe_fruit(plant, day)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: day
      integer :: part

      associate (d => plant%development, ripe => plant%crop%fruit_classes)
         d%pick_counter = d%pick_counter + 1
         if (day /= d%on(harvest) .and. d%pick_counter < plant%management%picking_interval) return
         if (plant%shoots(plant%whole)%class_fruit_biomass(ripe) <= 0) return
         do part = 1, part_count(plant)
            associate (s => plant%shoots(part))
               s%last_picking = s%class_fruit_biomass(ripe)
               s%picked_biomass = s%picked_biomass + s%last_picking
               s%class_fruit_biomass(ripe) = 0
               s%class_fruits(ripe) = 0
            end associate
         end do
         d%on(harvest) = day
         d%pick_counter = 0
      end associate
   end subroutine pick_ripe_fruit

   pure function outlives_season(plant, now)
      type(plant_state), intent(in) :: plant
      type(conditions), intent(in) :: now
      logical :: outlives_season

      outlives_season = now%linked &
         .and. (plant%crop%species == species_forage .or. (plant%crop%perennial .and. now%two_years))
   end function outlives_season

   !> On the last day for harvest, every stage not yet reached is declared so.
   pure subroutine close_stages(plant)
      type(plant_state), intent(inout) :: plant
      integer :: stage

      associate (d => plant%development)
         if (any(d%on(leaf_stages) == 0)) d%leaf_clock = 0
         if (d%on(flowering) == 0 .or. d%on(filling) == 0) d%fruit_clock = 0
         do stage = emergence, harvest
            if (d%on(stage) == 0 .and. stage /= setting_end .and. stage /= drying) d%on(stage) = d%deadline
         end do
         if (d%on(drying) == 0) d%on(drying) = d%on(harvest)
      end associate
   end subroutine close_stages

   !> Within a phase that ends on a forced date, leaf growth follows the units estimated beforehand.
   pure function expected_units(plant, day) result(units)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      real(wp) :: units
      logical :: estimated
      integer :: stage

      associate (d => plant%development)
         units = d%development_units
         if (.not. plant%management%forced_stages) return
         estimated = .false.
         do stage = emergence, leaf_end
            associate (first => stage == emergence, predecessor => d%on(stage - 1))
               if (d%forced(stage) == 0) then
                  if (d%on(stage) == 0 .and. (first .or. predecessor > 0)) return
               else if (day <= d%forced(stage) .and. (first .or. day > predecessor)) then
                  estimated = .true.
               end if
            end associate
         end do
         if (estimated) units = plant%constants%expected_units(day)
      end associate
   end function expected_units

end module pycrop_stages
